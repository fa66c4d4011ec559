"""Circumferential cracking of the control-rod drive nozzles in a reactor head."""
