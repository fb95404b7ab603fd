"""The result as one HTML file that needs nothing else, and runs no script."""

from gateway.load import plots, terminal, units
from gateway.load.result import Result
from gateway.pages import templates_of
from gateway.terminal import printable


def page(result: Result) -> str:
    environment = templates_of("gateway.load")
    environment.filters.update(
        duration=units.duration, printable=printable, grouped="{:,.0f}".format
    )
    return environment.get_template("report.html").render(
        result=result, plan=result.plan, step=result.main_step, plots=plots, terminal=terminal
    )
