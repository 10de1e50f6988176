"""Commands that run, test and ask the daemon."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.errors import InputError
from agent.cli.options.agent import DEFAULT_STATE_DIR, StateDir, settings_of
from agent.cli.output import JsonFlag, console, print_json

if TYPE_CHECKING:
    from agent.config import Config

app = typer.Typer()

OptionalConfig = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="The configuration.")]
RobotAddresses = Annotated[
    list[str] | None,
    typer.Option("--robot", metavar="HOST", help="A robot's address, in place of a file. Repeatable."),
]
Model = Annotated[str | None, typer.Option(help="With --robot: the model, if the controller does not tell.")]


def _config(path: Path | None, hosts: list[str] | None, model: str | None, **settings: object) -> "Config":
    """From the file, or else from the options. `settings` are top-level keys of the configuration."""
    from agent.config import load_config, parse_config

    given = {key: value for key, value in settings.items() if value}
    if path and (hosts or model or given):
        raise InputError("with --config, everything comes from the file: leave out the other options")
    if path:
        return load_config(path)
    if not hosts:
        raise InputError("give --config FILE, or --robot HOST")
    addresses = [host.removeprefix("rtde://").rstrip("/") for host in hosts]
    robots = [{"name": address, "source": f"rtde://{address}", "model": model} for address in addresses]
    return parse_config({"robots": robots, **given}, Path.cwd(), "the options")


@app.command()
def run(
    config: OptionalConfig = None,
    robot: RobotAddresses = None,
    model: Model = None,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDR", help="With --robot: where to serve HTTP.")
    ] = None,
    url: Annotated[
        str | None,
        typer.Option("--url", metavar="URL", help="With --robot: the pages' address, for links in messages."),
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(help="With --robot: where to keep the state [./state].")
    ] = None,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="With --robot: an Apprise URL to send messages to. Repeatable."),
    ] = None,
) -> None:
    """Watch robots, and serve their health."""
    import asyncio
    import logging

    settings = _config(
        config,
        robot,
        model,
        http={key: value for key, value in (("listen", listen), ("url", url)) if value},
        state_dir=state_dir,
        notify=notify and {"urls": notify},
    )
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", force=True)
    from agent.daemon import memory

    memory.defer_unused_imports()
    from agent.daemon import agent, systemd

    memory.freeze_imports()
    memory.keep_scratch_memory()
    try:
        asyncio.run(agent.run(settings))
    except InputError as error:
        if not systemd.should_retry(error):
            raise
        typer.echo(f"cobotwatch: {error}", err=True)
        raise typer.Exit(systemd.TRY_AGAIN) from None


@app.command()
def check(
    urls: Annotated[
        list[str] | None,
        typer.Argument(metavar="[URL]...", help="With --robot and --notify: where to send it."),
    ] = None,
    config: OptionalConfig = None,
    robot: RobotAddresses = None,
    model: Model = None,
    notify: Annotated[bool, typer.Option("--notify", help="Send a test message.")] = False,
    json: JsonFlag = False,
) -> None:
    """Test the configuration, each robot, the broker and the disk. Exits 1 if one fails."""
    import asyncio
    from dataclasses import asdict

    from rich.text import Text

    from adapters.files.text import printable
    from agent.daemon.checks.setup import run_checks

    if urls and not notify:
        raise InputError(
            "check takes a URL only after --notify; give a file with --config, an address with --robot"
        )
    settings = _config(config, robot, model, notify=urls and {"urls": urls})
    findings = asyncio.run(run_checks(settings, notify=notify))
    ok = all(finding.verdict != "failed" for finding in findings)
    if json:
        print_json({"ok": ok, "checks": [asdict(finding) for finding in findings]})
    else:
        styles = {"ok": "green", "warning": "yellow", "failed": "bold red"}
        for finding in findings:
            verdict = (f"{finding.verdict:8}", styles[finding.verdict])
            console().print(
                Text.assemble(verdict, f"{finding.subject}: {printable(finding.detail, 500)}"), soft_wrap=True
            )
    raise typer.Exit(0 if ok else 1)


@app.command()
def status(
    config: OptionalConfig = None,
    url: Annotated[str | None, typer.Option(help="A running agent's address, in place of a file.")] = None,
    state_dir: StateDir = None,
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="Only this robot.")] = None,
    json: JsonFlag = False,
) -> None:
    """Show each robot's health: from the running agent, else from its state."""
    from agent.cli.current_health import current_healths
    from agent.cli.text.health_table import health_table

    is_known = config or state_dir or (not url and (DEFAULT_STATE_DIR / "cobotwatch.db").exists())
    healths = current_healths(settings_of(config, state_dir) if is_known else None, url)
    if robot and robot not in (names := [health.robot for health in healths]):
        raise InputError(f"no robot is named {robot!r}; use one of {', '.join(names)}")
    healths = [health for health in healths if robot in (None, health.robot)]
    if json:
        print_json({"robots": [health.model_dump(mode="json") for health in healths]})
    else:
        console().print(health_table(healths))
