"""The virtual clock against the real one: python benchmarks/live_clock.py

Runs `stadium` live, then simulates it with the compute time that the live run measured.
"""

from measuring import report

from padd.engines import simulate
from padd.scenarios import load_scenario

if __name__ == "__main__":
    for latency_ms in (20, 100):
        scenario = load_scenario("stadium", {"network.latency_ms": latency_ms})
        real = simulate(scenario, "live").summary
        compute_ms, peak_mb = real["live"]["compute_ms"], real["live"]["peak_memory_mb"]
        predicted = simulate(load_scenario(scenario, {"network.compute_ms": compute_ms})).summary
        real_s, predicted_s = real["converged_s"], predicted["converged_s"]
        error = predicted_s / real_s - 1
        work = f"latency {latency_ms} ms, compute {compute_ms:.2f} ms: simulated against live"
        report(
            work,
            f"{predicted_s:.1f} s, {real_s:.1f} s ({error:+.1%})",
            "within 15%",
            abs(error) <= 0.15,
        )
        report("  the largest of its processes", f"{peak_mb:.0f} MB", "under 300 MB", peak_mb < 300)
