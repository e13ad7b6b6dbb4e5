"""Make the pictures of the explorer in images/, by clicking on the real one in JupyterLab.

Run it from the repository's root. It needs Chromium, as the browser tests do:

    python -m docs.make_images
"""

import io
from pathlib import Path

from PIL import Image, ImageDraw

from tests.browser.lab import running_lab
from tests.browser.panel import Panel

IMAGES = Path(__file__).parent / "images"
# Gripenberg's pair, scaled so that the first bracket contains 1.
CELL = "import pclift\npclift.explore(1.51 * pclift.gallery.gripenberg96.matrices)"
# The loop of tutorial 4.
FAMILY = """
import pclift
from scipy.signal import lti
plant = lti([[0, 1], [9.81, 0]], [[0], [1]], [1, 0], 0).to_discrete(0.05)
misses = pclift.max_consecutive_misses(2)
def loop(angle=30.0, speed=8.0):
    return pclift.models.deadline_misses(plant, (angle, speed), actuator="hold", misses=misses)
pclift.explore(loop, parameters={"angle": (6.0, 46.0), "speed": (1.0, 11.0)})
"""
# The still picture is taken after this many clicks.
STILL_AFTER = 7
MAX_BYTES = 600_000
COLOURS = 128
# Milliseconds for which a frame is shown: of a movement, after a click, and at the two ends.
MOVING, RESTING, ENDS = 70, 750, 2200
POINTER = [(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)]

# A closed bracket has no marked candidates, but the exact value may need one more lift.
WITH_TWO_TIGHT_EDGES = (
    "cy.nodes().filter((node) => node.outgoers('edge').not('.slack').length > 1)"
    ".map((node) => node.data('label'))"
)

# Screenshots are slower than the nodes' movement, so the page's clock is held, and advanced frame by frame.
HOLD_CLOCK = "() => { window.clock = performance.now(); performance.now = () => window.clock; }"
ADVANCE_CLOCK = "() => { window.clock += 85; return new Promise(requestAnimationFrame); }"
FREE_CLOCK = "() => { delete performance.now; }"


def screenshot(panel: Panel) -> Image.Image:
    """The explorer as it is now."""
    return Image.open(io.BytesIO(panel.root.screenshot())).convert("RGB")


def with_pointer(image: Image.Image, tip: complex) -> Image.Image:
    """A copy of `image` with a mouse pointer, which screenshots lack."""
    image = image.copy()
    outline = [(tip.real + x, tip.imag + y) for x, y in POINTER]
    ImageDraw.Draw(image).polygon(outline, fill="#1f2430", outline="white")
    return image


def at_rest(panel: Panel, clicks: int) -> Image.Image:
    """Wait for the graph and the chart after this many clicks."""
    panel.settled(2 + clicks).chart(f"data[0].x.length === {1 + clicks}")
    return screenshot(panel)


def record(panel: Panel) -> list[tuple[Image.Image, int]]:
    """Click on candidates until the value is exact; return each frame with its duration."""
    page, image, clicks = panel.page, at_rest(panel, 0), 0
    pointer = complex(0.4 * image.width, 0.8 * image.height)
    frames = [(with_pointer(image, pointer), ENDS)]
    while "exact" not in panel.text("gap"):
        candidates = panel.labels(".candidate") or panel.cy(WITH_TWO_TIGHT_EDGES)
        spot, box = panel.spot(candidates[0]), panel.root.bounding_box()
        start, pointer = pointer, complex(spot[0] - box["x"] + 5, spot[1] - box["y"] + 5)
        frames += [(with_pointer(image, start + share * (pointer - start)), MOVING) for share in (0.4, 0.8)]
        frames.append((with_pointer(image, pointer), 3 * MOVING))
        clicks += 1
        page.evaluate(HOLD_CLOCK)
        page.mouse.click(*spot)
        page.mouse.move(0, 0)
        panel.until(f"cy.nodes().length === {2 + clicks} && !root.classList.contains('pclift-busy')")
        while page.evaluate(ADVANCE_CLOCK) and panel.root.locator(".pclift-moving").count():
            frames.append((with_pointer(screenshot(panel), pointer), MOVING))
        page.evaluate(FREE_CLOCK)
        image = at_rest(panel, clicks)
        frames.append((with_pointer(image, pointer), RESTING))
        if clicks == STILL_AFTER:
            image.save(IMAGES / "explorer.png", optimize=True)
    return [*frames, (image, ENDS)]


def save_gif(frames: list[tuple[Image.Image, int]], path: Path) -> None:
    """One palette for all frames lets each store only the pixels that change."""
    images, durations = zip(*frames, strict=True)
    width, height = images[0].size
    samples = Image.new("RGB", (width, 3 * height))
    for row, image in enumerate((images[0], images[len(images) // 2], images[-1])):
        samples.paste(image, (0, row * height))
    palette = samples.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=list(durations), loop=0, optimize=True)


def main() -> None:
    """Write the three files."""
    with running_lab() as lab:
        family = Panel(lab.open([FAMILY]).run_all()).settled().says("Click to open", "aside")
        family.chart("data[0].z.length > 20 && data[0].z.flat().every((kind) => kind !== null)")
        screenshot(family).save(IMAGES / "map.png", optimize=True)
        frames = record(Panel(lab.open([CELL]).run_all()))
    path = IMAGES / "explorer.gif"
    save_gif(frames, path)
    if (size := path.stat().st_size) > MAX_BYTES:
        raise SystemExit(f"{path} has {size} bytes, more than {MAX_BYTES}")


if __name__ == "__main__":
    main()
