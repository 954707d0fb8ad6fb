import click

from development.clients import python, typescript
from development.compatibility import surface


@click.command()
@click.option("--check", is_flag=True, help="Write nothing, and fail if a file is out of date.")
def main(check: bool) -> None:
    description = surface.api()
    stale = {
        path: text
        for path, text in (python.files(description) | typescript.files(description)).items()
        if not path.exists() or path.read_text("utf-8") != text
    }
    if check and stale:
        names = ", ".join(str(path.relative_to(python.ROOT)) for path in stale)
        raise click.ClickException(f"Out of date: {names}. Run scripts/write-clients.")
    for path, text in stale.items():
        path.write_text(text, "utf-8")
        click.echo(f"Wrote {path.relative_to(python.ROOT)}")


main()
