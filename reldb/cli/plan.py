"""`reldb plan`. Its options come from the plans' models, which load only if a plan is asked for."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from reldb.cli import generated
from reldb.cli.shared import Format, OutputFormat, database, new_app, option, show
from reldb.domain.findings import Findings
from reldb.render import result_views
from reldb.render.terminal import say


class _Plans(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_commands())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _commands().get(cmd_name)


app = new_app(cls=_Plans, short_help="Plan a demonstration test.")


@app.callback()
def plan() -> None:
    """Plan a demonstration test. Nothing is stored."""


def _print(format: OutputFormat, found: Findings) -> None:
    data = {"metrics": found.metrics, "conclusion": found.conclusion}
    data |= {"tables": found.tables} if found.tables else {}
    show(
        format,
        data,
        result_views.metrics(found.metrics),
        *found.tables,
        rows=list(map(vars, found.metrics)),
    )
    if format == "table":
        say(f"\n{found.conclusion}")


def _commands() -> dict[str, Any]:
    from reldb.analysis.options import options
    from reldb.analysis.parameters import resolved_as_typed
    from reldb.service import planning

    def mtbf(
        ctx: typer.Context,
        run: Annotated[
            str | None, option("Say how much more this run needs.", "--run", metavar="RUN")
        ] = None,
        format: Format = "table",
        **given: Any,
    ) -> None:
        """The time on test that demonstrates an MTBF.

        Example: reldb plan mtbf --mtbf 200 --confidence 90 --failures 4
        """
        asked = resolved_as_typed(planning.MtbfPlan, generated.given(given))
        _print(format, planning.plan_mtbf(database(ctx), run=run, **asked))

    def risks(ctx: typer.Context, format: Format = "table", **given: Any) -> None:
        """A test that keeps the producer's and the consumer's risk.

        Example: reldb plan risks --mtbf 200 --design-mtbf 400
        """
        asked = resolved_as_typed(planning.RiskPlan, generated.given(given))
        _print(format, planning.plan_risks(**asked))

    def sequential(ctx: typer.Context, format: Format = "table", **given: Any) -> None:
        """A test that stops as soon as the data decide. `analyze sequential-test` follows it.

        Example: reldb plan sequential --mtbf 200 --design-mtbf 400
        """
        asked = resolved_as_typed(planning.RiskPlan, generated.given(given))
        _print(format, planning.plan_sequential(**asked))

    def success_run(ctx: typer.Context, format: Format = "table", **given: Any) -> None:
        """The units that demonstrate a reliability.

        Example: reldb plan success-run --reliability 0.9 --confidence 90
        """
        asked = resolved_as_typed(planning.SuccessRunPlan, generated.given(given))
        _print(format, planning.plan_success_run(**asked))

    return {
        "mtbf": generated.command("mtbf", mtbf, options(planning.MtbfPlan)),
        "risks": generated.command("risks", risks, options(planning.RiskPlan)),
        "sequential": generated.command("sequential", sequential, options(planning.RiskPlan)),
        "success-run": generated.command(
            "success-run", success_run, options(planning.SuccessRunPlan)
        ),
    }
