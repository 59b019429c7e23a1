"""`ppmdp plugins`."""

import click


@click.command("plugins")
def command() -> None:
    """List the readers, models and exporters that are installed."""
    from ppmdp_ete.plugins.manager import KINDS, registry

    for kind in KINDS:
        provided = registry().provided(kind)
        width = max(map(len, provided), default=0)
        click.echo(f"{kind.title.capitalize()}s ({kind.hook})")
        for name, entry in provided.items():
            click.echo(f"  {name:{width}}  {entry.item.description}  [{entry.plugin}]")
