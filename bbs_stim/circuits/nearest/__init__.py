"""Syndrome extraction with nearest-neighbour gates only. Start reading at `compiler`."""
