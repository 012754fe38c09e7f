"""The application for tests of the page. Its outcome diagrams stop sooner, since a sharp one takes seconds.

The walk through the gallery, and the tests without a browser, take them to their full sharpness.
"""

from app import server
from core.analysis.diagrams import costs

__all__ = ["server"]

costs._PICTURE_WORK /= 20
