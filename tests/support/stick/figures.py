def elevations(model, damage, caption):
    return []


def section_figures(model, calibration):
    return {}
