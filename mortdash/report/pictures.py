"""Figures as PNG without the page, through kaleido and a Chrome on this machine."""

import asyncio
from collections.abc import Mapping

from mortdash.errors import InputError
from mortdash.figures.canvas import Spec


def rendered(figures: Mapping[str, Spec]) -> dict[str, bytes]:
    """Return each figure as a PNG."""
    if not figures:
        return {}
    from kaleido import Kaleido, errors

    async def render() -> dict[str, bytes]:
        pictures = {}
        async with Kaleido(mathjax=False) as browser:  # MathJax would be fetched from the internet
            for name, figure in figures.items():
                size = {side: figure["layout"][side] for side in ("width", "height")}
                pictures[name] = await browser.calc_fig(figure, opts={"format": "png", "scale": 2} | size)
        return pictures

    try:
        return asyncio.run(render())
    except (errors.ChromeNotFoundError, errors.BrowserFailedError, errors.BrowserClosedError, OSError):
        raise InputError(
            "Slides from the command line need Chrome, Chromium or Edge to draw the figures, and no browser was found "
            "that starts. Install one, set BROWSER_PATH to it, or use the dashboard's Report tab, which needs none."
        ) from None
