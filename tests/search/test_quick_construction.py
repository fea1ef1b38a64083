import random

import numpy as np

from bbs_stim.algebra.frames import cross, dot, dual
from bbs_stim.algebra.polygons import mixed_area, shared_normals
from bbs_stim.codes.build import rebuild
from bbs_stim.distance.css_kernel import light_css_logicals
from bbs_stim.search.polynomial_pairs import pair_classes
from bbs_stim.search.quick_construction import lay_tiles
from bbs_stim.search.region_growth import FoundRegion


def test_where_the_quick_construction_has_the_right_k_it_is_the_true_code():
    source, agreed = random.Random(1), 0
    pairs = pair_classes((3, 3), 2, range(2, 7), tilts=True, seed=1)
    for _, pair in zip(range(80), pairs, strict=False):
        smooth, rough = source.sample([(0, 1), (1, 0), (1, 1), (1, -1), (2, 1), (-1, 2)], 2)
        size = source.randint(9, 12), source.randint(9, 12), source.randint(0, 4)
        terms = [(dot(smooth, p), dot(rough, p), block) for block in (0, 1) for p in pair[block]]
        shear, period, k = dot(rough, dual(smooth)), abs(cross(smooth, rough)), mixed_area(*pair)
        x_checks, z_checks, n = lay_tiles(np.array(terms), shear, period, size)
        found = np.empty((1, 1), np.int32)
        if shared_normals(*pair) or light_css_logicals(x_checks, z_checks, n, k, False, found)[0]:
            continue
        code = rebuild(FoundRegion(k, 2, n, pair, smooth, rough, size).recipe)
        assert (code.n, code.k) == (n, k)
        assert (code.hx.nnz, code.hz.nnz) == ((x_checks >= 0).sum(), (z_checks >= 0).sum())
        agreed += 1
    assert agreed >= 15
