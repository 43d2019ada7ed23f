"""The least that a page on Dash and Mantine can be, as a peer for opening ours: one heatmap of four cells."""

import dash_mantine_components as dmc
import waitress
from dash import Dash, _dash_renderer, dcc

_dash_renderer._set_react_version(max(_dash_renderer._available_react_versions, key=lambda text: int(text[:2])))
app = Dash(__name__)
app.layout = dmc.MantineProvider(
    dcc.Graph(id="lead-map", figure={"data": [{"type": "heatmap", "z": [[1, 2], [3, 4]]}]})
)
server = waitress.create_server(app.server, host="127.0.0.1", port=0, threads=8)
print(f"http://127.0.0.1:{server.effective_port}/", flush=True)
server.run()
