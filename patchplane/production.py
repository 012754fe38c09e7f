"""Runs gunicorn from inside the `patchplane` command."""

from collections.abc import Mapping
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication

from dashboard.server.application import create_app
from dashboard.settings import Settings
from patchplane import gunicorn_config


class Production(BaseApplication):  # type: ignore[misc]
    """Our configuration, then GUNICORN_CMD_ARGS, then what was `chosen` on the command line."""

    def __init__(self, settings: Settings, chosen: Mapping[str, Any]) -> None:
        self._settings, self._chosen = settings, chosen
        super().__init__(prog="GUNICORN_CMD_ARGS")

    def load_config(self) -> None:
        from_environment = self.cfg.parser().parse_args(self.cfg.get_cmd_args_from_env())
        for source in (vars(gunicorn_config), vars(from_environment), self._chosen):
            for name, value in source.items():
                if name in self.cfg.settings and value is not None:
                    self.cfg.set(name, value)

    def load(self) -> Flask:
        server: Flask = create_app(self._settings).server
        return server
