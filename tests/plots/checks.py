"""What every chart must satisfy."""


def assert_legible(figure):
    """Axes have labels, and legends and titles lie in the figure and cover no axes."""
    figure.draw_without_rendering()
    legends = figure.legends + [axes.get_legend() for axes in figure.axes if axes.get_legend()]
    for artist in legends + [axes.title for axes in figure.axes if axes.get_title()]:
        box = artist.get_window_extent()
        assert all(figure.bbox.padded(1).contains(x, y) for x, y in box.corners())
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
    assert all(axes.get_xlabel() for axes in figure.axes)


def lines_by_label(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}
