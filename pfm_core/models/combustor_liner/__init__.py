"""Low-cycle fatigue of a film-cooled gas turbine combustor liner under manufacturing variability."""
