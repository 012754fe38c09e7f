"""The parts of the page that are not pictures, as Dash components."""
