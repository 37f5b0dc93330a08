<?xml version="1.0" encoding="UTF-8"?>
<fcd-export>
    <timestep time="0.00">
        <vehicle id="bus" x="200.00" y="650.00" type="bus" speed="9.00"/>
        <person id="ana" x="600.00" y="900.00" speed="1.20"/>
    </timestep>
    <timestep time="20.00">
        <vehicle id="bus" x="380.00" y="650.00" type="bus" speed="9.00"/>
        <vehicle id="car" x="1400.00" y="340.00" type="car" speed="12.00"/>
        <person id="ana" x="624.00" y="900.00" speed="1.20"/>
    </timestep>
    <timestep time="40.00">
        <vehicle id="bus" x="560.00" y="650.00" type="bus" speed="9.00"/>
        <vehicle id="car" x="1400.00" y="580.00" type="car" speed="12.00"/>
        <person id="ana" x="648.00" y="900.00" speed="1.20"/>
    </timestep>
    <timestep time="60.00">
        <vehicle id="bus" x="740.00" y="650.00" type="bus" speed="9.00"/>
        <vehicle id="car" x="1400.00" y="820.00" type="car" speed="12.00"/>
        <person id="ana" x="672.00" y="900.00" speed="1.20"/>
    </timestep>
</fcd-export>
