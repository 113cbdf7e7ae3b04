"""The updating service's work: from a model and measured modes to a calibrated model."""
