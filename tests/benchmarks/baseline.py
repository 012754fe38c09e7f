"""Plain Dash: a slider, an ordinary callback, and one figure with an image and six lines."""

import base64
import io
import time

import numpy as np
import plotly.graph_objects as go
from dash import Dash, Input, Output, dcc, html
from PIL import Image

from tests.support import plain


def _figure(labels, value):
    file = io.BytesIO()
    Image.fromarray((80 * labels).astype(np.uint8)).save(file, "PNG")
    x = np.linspace(0, 1, 200)
    figure = go.Figure([go.Scatter(x=x, y=0.5 + 0.4 * np.sin(k * x + value)) for k in range(1, 7)])
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    figure.add_layout_image(source=source, xref="x", yref="y", x=0, y=1, sizex=1, sizey=1, layer="below")
    return figure


def _server(callback):
    app = Dash(__name__, enable_mcp=False, assets_folder="none")
    slider = dcc.Slider(0, 20, 0.1, value=10, marks=None, updatemode="drag", id="slider")
    app.layout = html.Div([html.Div(slider, style={"width": 300}), dcc.Graph(id="graph")])
    app.callback(Output("graph", "figure"), Input("slider", "value"))(callback)
    return app.server


def waiting():
    """For the drag: the callback takes 10 ms in all."""
    figure = _figure(np.zeros((256, 256)), 0).to_dict()
    x = np.linspace(0, 1, 256)

    def callback(value):
        began, file = time.perf_counter(), io.BytesIO()
        Image.fromarray(80 * (np.add.outer(x, x) > value / 10).astype(np.uint8)).save(file, "PNG")
        source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
        lines = [{"x": x, "y": 0.5 + 0.4 * np.sin(k * x + value)} for k in range(1, 7)]
        images = [figure["layout"]["images"][0] | {"source": source}]
        time.sleep(max(0, 0.01 - (time.perf_counter() - began)))
        return {"data": lines, "layout": {"images": images}}

    return _server(callback)


def numpy_basins(b1, cells, steps):
    """The tristable equal patches, labelled by who is left."""
    centres = (np.arange(cells) + 0.5) / cells
    y1, y2 = np.meshgrid(25 * centres**2, 8 * centres**2)
    for _ in range(steps):
        y1, y2 = plain.step(y1, y2, b1, 4.2, 10, 2, 0.94, 0.26)
    return (y1 > 0.3) + 2 * (y2 > 0.05)


def computing(cells, steps):
    """For the class: the callback computes basins."""
    return _server(lambda b1: _figure(numpy_basins(b1, cells, steps), b1))
