"""What an operator can set. docs/deployment.md lists the environment variables."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from core import InputError
from core.common.errors import quoted
from core.common.lazy import lazy
from core.models import MODELS
from core.models.base import Model
from dashboard.teaching.examples import CONTENT
from dashboard.teaching.lessons import Lesson, read_lessons


@dataclass(frozen=True)
class Settings:
    prefix: str = "/"
    frame_ancestors: str = "'self'"
    custom: bool = True
    lesson_folder: Path | None = None
    # The link to open when the address has none.
    opening: str = ""
    # The port at which the local network reaches this server, if it serves a room.
    room_port: int | None = None

    @classmethod
    def from_environment(cls) -> "Settings":
        prefix = f"/{os.environ.get('PATCHPLANE_PREFIX', '').strip('/')}/".replace("//", "/")
        if not re.fullmatch(r"[\w/.~@%+-]+", prefix):
            raise InputError(
                "PATCHPLANE_PREFIX", f"must be a path such as /patchplane/, not {quoted(prefix)}"
            )
        ancestors = os.environ.get("PATCHPLANE_FRAME_ANCESTORS", "").replace(",", " ").split()
        if any(";" in source for source in ancestors):
            raise InputError(
                "PATCHPLANE_FRAME_ANCESTORS",
                "must be origins apart by spaces, such as https://course.example",
            )
        custom = os.environ.get("PATCHPLANE_CUSTOM", "on").strip().lower() or "on"
        if custom not in ("on", "1", "true", "yes", "off", "0", "false", "no"):
            raise InputError("PATCHPLANE_CUSTOM", f"must be on or off, not {quoted(custom)}")
        folder = os.environ.get("PATCHPLANE_LESSONS")
        return cls(
            prefix,
            " ".join(["'self'", *ancestors]),
            custom in ("on", "1", "true", "yes"),
            Path(folder) if folder else None,
        )

    @property
    def models(self) -> dict[str, Model]:
        return {name: model for name, model in MODELS.items() if self.custom or not model.typed}

    @lazy
    def own_lessons(self) -> dict[str, Lesson]:
        return read_lessons(self.lesson_folder) if self.lesson_folder else {}

    @lazy
    def lessons(self) -> dict[str, Lesson]:
        return read_lessons(CONTENT / "lessons", tested=True) | self.own_lessons

    def admit(self, model: object) -> None:
        if not self.custom and isinstance(model, str) and model.strip() == "custom":
            raise InputError("model", "typed equations are switched off on this server")
