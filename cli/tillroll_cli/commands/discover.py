from tillroll_backend.device import discovery
from tillroll_cli.terminal import AsJson, complain, print_json, print_table


def run(as_json: AsJson = False) -> None:
    """List the receipt printers on USB, and the serial ports.

    It prints nothing on any printer and searches no network.

    Example: tillroll discover
    """
    devices = discovery.discover()
    if as_json:
        print_json([found._asdict() for found in devices])
    elif devices:
        print_table(("URI", "DEVICE"), ((found.uri, found.description) for found in devices))
    else:
        complain(
            "Found no USB printer and no serial port. Check the power and the cable.\n"
            "A network printer is escpos://ADDRESS. To have it print its address, "
            "hold FEED down while you switch it on."
        )
