"""What the model is and what the open example shows, and the menu of examples."""

from dash import html
from dash.development.base_component import Component

from core.models import MODELS
from core.scenario.document import Scenario
from dashboard.page.widgets import button, hint, select
from dashboard.teaching.examples import example_of, examples_of


def about(scenario: Scenario) -> list[Component]:
    model, (example, changed) = MODELS[scenario.model], example_of(scenario)
    summary = html.P(
        [html.Span(model.summary), html.Cite(example.citation if example else model.source)],
        className="summary",
    )
    if example is None:
        return [summary, html.P("Drag a slider, or click in a picture, and see what changes.")]
    # Both leads take up room, so that a first change does not move the pictures.
    lead = html.Span(
        [html.Span("This example:", hidden=changed), html.Span("As it opened:", hidden=not changed)],
        className="lead",
    )
    return [summary, html.P([lead, f" {example.notice}"])]


def example_menu(scenario: Scenario) -> list[Component]:
    choices = {name: example.title for name, example in examples_of(scenario.model).items()}
    example, changed = example_of(scenario)
    if example is None or changed:
        choices = {"": "Your own values" if example else "Choose an example"} | choices
    parts: list[Component] = [select("example", "Example", choices)]
    if example and example.printed:
        printed = button("Show as printed", "example", example.printed, className="link")
        parts.append(html.P([f"{example.differs} ", printed], className="hint"))
    elif example and example.differs:
        parts.append(hint(example.differs))
    return parts
