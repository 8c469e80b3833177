from tillroll_cli.working import QueueName, act


def run(name: QueueName) -> None:
    """Sound the printer's buzzer.

    Example: tillroll beep till
    """
    act("beep", name)
