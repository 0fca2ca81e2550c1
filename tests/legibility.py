"""Checks on the text that a figure really draws."""

from itertools import combinations

from matplotlib.backends.backend_agg import RendererAgg


def rendered_texts(figure, monkeypatch):
    """Return the words and box of each text that is really drawn, and if it is a formula."""
    drawn, draw_text = {}, RendererAgg.draw_text

    def spy(renderer, gc, x, y, s, prop, angle, ismath=False, mtext=None):
        if mtext is not None and s.strip():
            drawn[id(mtext)] = (s, mtext.get_window_extent(renderer), ismath)
        draw_text(renderer, gc, x, y, s, prop, angle, ismath, mtext)

    monkeypatch.setattr(RendererAgg, "draw_text", spy)
    figure.canvas.draw()
    return list(drawn.values())


def assert_legible(figure, texts):
    for words, box, _ in texts:
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), words
    for (a, box_a, _), (b, box_b, _) in combinations(texts, 2):
        assert not box_a.padded(-1).overlaps(box_b.padded(-1)), (a, b)
