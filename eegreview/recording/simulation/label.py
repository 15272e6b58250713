"""How a simulated recording is known. Light to import."""

from eegreview.recording.recording import Patient

SIMULATED = Patient(code="SIMULATED", name="Simulated patient")
