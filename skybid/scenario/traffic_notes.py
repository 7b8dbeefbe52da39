"""The settings of the traffic rules that a scenario gives, and that have no effect in it."""

from skybid.scenario.settings import Scenario

_OF_SEPARATION = ("structure", "lane_cells", "tracking", "priority", "planner", "cbs_factor")


def describe_unused_rules(scenario: Scenario) -> list[str]:
    """A line for each cause, with the settings that it leaves unused."""
    airspace = scenario.airspace
    given = airspace.model_dump(exclude_defaults=True)
    terms = [
        f"negotiation.{name}" for name in scenario.negotiation.model_dump(exclude_defaults=True)
    ]
    if any(operator.urgency != 1 for operator in scenario.operators):
        terms.append("the operators' urgency")

    def of_airspace(*names: str) -> list[str]:
        return [f"airspace.{name}" for name in names if name in given]

    unused = {"airspace.separation is off": [*of_airspace(*_OF_SEPARATION), *terms]}
    if airspace.separation:
        unused = {}
        if not scenario.operators[1:]:
            unused["there is only one operator"] = [*of_airspace("priority"), *terms]
        elif airspace.priority != "negotiated":
            unused["airspace.priority is first-come"] = terms
        if not airspace.rules.has_lanes:
            unused[f"{airspace.structure} has no lanes"] = of_airspace("lane_cells")
        if airspace.planner != "cbs":
            unused["airspace.planner is cooperative"] = of_airspace("cbs_factor")
    return [f"Not used, as {cause}: {', '.join(names)}" for cause, names in unused.items() if names]
