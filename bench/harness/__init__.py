"""Runs Tram beside its peers. workloads.py says what is measured; the other modules say how."""
