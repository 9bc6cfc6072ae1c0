"""The chart of docs/performance.md, as SVG."""

import math

LEFT, RIGHT, TOP, BOTTOM = 56, 620, 44, 300
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")  # Told apart under colour blindness.


def text(x: float, y: float, words: object, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def draw_scan(nanoseconds: dict[str, dict[int, float]]) -> str:
    """Each kernel's speed over the scalar one's, by the length of the list."""
    scalar = nanoseconds["scalar"]
    lengths = sorted(length for length in scalar if length & (length - 1) == 0)
    gains = {kernel: [scalar[length] / times[length] for length in lengths]
             for kernel, times in sorted(nanoseconds.items()) if kernel != "scalar"}
    ceiling = 4 * math.ceil(max((max(line) for line in gains.values()), default=1) / 4)

    def x_of(length: int) -> float:
        return LEFT + (RIGHT - LEFT) * math.log(length, lengths[-1])

    def y_of(gain: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * gain / ceiling

    parts = ['<rect width="700" height="350" fill="#fff"/>',
             text(LEFT, 24, "Speed of the community scan, as a multiple of the scalar kernel's", "start"),
             text((LEFT + RIGHT) / 2, BOTTOM + 40, "Entries in the list")]
    for gain in range(0, ceiling + 1, ceiling // 4):
        parts += [f'<path d="M{LEFT} {y_of(gain):.0f}H{RIGHT}" stroke="#ddd"/>',
                  text(LEFT - 8, y_of(gain) + 4, f"{gain}×", "end")]
    parts += [text(x_of(length), BOTTOM + 20, length) for length in lengths]
    for (kernel, line), colour in zip(gains.items(), COLOURS):
        points = " ".join(f"{x_of(length):.0f},{y_of(gain):.0f}" for length, gain in zip(lengths, line))
        parts += [f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>',
                  text(RIGHT + 8, y_of(line[-1]) + 4, kernel, "start", colour)]
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 350" font-family="sans-serif" font-size="13">'
    return "\n".join([head, *parts, "</svg>\n"])
