from brusio.api import v1 as pb


def check(building):
    """Any stick can be modelled."""


def paths_in(building):
    return iter(())


def typed_modes(building):
    return {}


def weighty_parts(building, heights_m):
    return []


def other_inputs(building):
    return pb.Building()


def has_tests(building):
    return False


def holds_tests(model):
    return False


def part_counts(model):
    return "one spring"


def sentence(model):
    return "A mass on one spring"
