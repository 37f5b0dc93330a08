"""Where everything is: the area, the sites, the users and the depot."""
