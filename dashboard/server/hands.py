"""Keeps a page's requests from piling up, when it sends the next value before the last is answered."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class Overtaken(Exception):
    """A later value of the same drag has come, so this one is not worth computing."""


@dataclass
class _Hand:
    latest: int = 0
    present: int = 0
    computing: bool = False


class Hands:
    """A hand is remembered only while one of its requests is here."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._hands: dict[str, _Hand] = {}

    @contextmanager
    def in_turn(self, name: str, move: int) -> Iterator[int]:
        """One move of a hand is computed at a time, and only the latest waits. Gives the hands here."""
        with self._changed:
            hand = self._hands.setdefault(name, _Hand())
            hand.latest = max(hand.latest, move)
            if hand.present > hand.computing:
                self._changed.notify_all()
            hand.present += 1
            self._changed.wait_for(lambda: not hand.computing or hand.latest > move)
            if hand.latest > move:
                self._leave(name)
                raise Overtaken
            hand.computing, crowd = True, len(self._hands)
        try:
            yield crowd
        finally:
            with self._changed:
                hand.computing = False
                self._leave(name)

    def _leave(self, name: str) -> None:
        self._hands[name].present -= 1
        if self._hands[name].present:
            self._changed.notify_all()
        else:
            del self._hands[name]
