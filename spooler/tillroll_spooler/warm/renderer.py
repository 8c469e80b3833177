"""The warm renderer: the whole filter, imported and run once. It runs as CUPS's user."""

import os
from typing import NoReturn

from tillroll_core import models
from tillroll_filter import cups_main, warming
from tillroll_spooler.warm import prefault
from tillroll_spooler.warm.forker import Forker, Job

_FONT_CACHE = "/var/cache/fontconfig"  # Changes when fonts come or go.


def main() -> None:
    warming.warm_up()
    models.load_all(lambda _: None)
    Forker(_run, prefault.touch_all, (_FONT_CACHE,)).serve()


def _run(job: Job) -> NoReturn:
    cups_main.main(job.argv, os.environ, job.finish, cancel_fds=[job.cancel])
