"""`autorig rigs`."""

import click


@click.command()
@click.argument("name", required=False)
def rigs(name: str | None) -> None:
    """List the bundled templates, or print one.

    The one called NAME is printed, to start your own from.
    """
    from autorig.formats.settings.template_file import bundled_templates, find_template, read_template

    if name:
        click.echo(find_template(name).read_bytes(), nl=False)
        return
    for bundled, path in bundled_templates().items():
        template = read_template(path)
        click.echo(f"{bundled:10} {len(template.names):3} body joints  {template.description}")
