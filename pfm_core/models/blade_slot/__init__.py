"""Manufacturing anomalies in the axial blade slots of an engine rotor, by FAA AC 33.70-5."""
