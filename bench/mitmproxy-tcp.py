"""Makes mitmproxy relay plain TCP from the start. By itself it waits for the client to speak, and a Sutra client waits for the greeting."""
from mitmproxy.proxy import layers


def next_layer(next_layer):
    if next_layer.layer is None:
        next_layer.layer = layers.TCPLayer(next_layer.context)
