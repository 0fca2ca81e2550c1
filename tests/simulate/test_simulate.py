import numpy as np
import pytest

import hdlss_bio as hb


def by_class(simulation, *setting, runs=30, **options):
    drawn = [simulation(*setting, rng=seed, **options) for seed in range(runs)]
    values = np.vstack([adata.X for adata in drawn])
    classes = np.concatenate([adata.obs["class"] for adata in drawn])
    return [values[classes == name] for name in np.unique(classes)]


def test_mdp_setting_ii_has_the_papers_means():
    groups = by_class(hb.simulate.mdp, "II", mu=0.6, n_genes=225)
    means = [group.reshape(-1, 3, 75).mean(axis=(0, 2)) for group in groups]
    np.testing.assert_allclose(means, [[0, 0, 0], [0.6, -0.6, 0], [0.6, 0.6, 0]], atol=0.02)


def test_mdp_setting_iii_has_the_papers_correlation_and_distance():
    first = by_class(hb.simulate.mdp, "III", n_genes=200)[0]
    expected = np.eye(200)
    expected[:150, :150] = (1 + np.eye(150)) / 2
    assert np.abs(np.cov(first.T) - expected).mean() < 0.03
    x = hb.simulate.mdp("III", mu=30).X
    assert np.linalg.norm(x[85:].mean(axis=0)) == pytest.approx(30 * np.sqrt(1000), rel=0.01)


@pytest.mark.parametrize(("setting", "beyond"), [("III", 2.5), ("IV", 1)])
def test_teradas_first_cluster_has_the_larger_variance(setting, beyond):
    options = {"variance": 2.5, "n_genes": 300, "standardize": False}
    groups = by_class(hb.simulate.distance_vector, setting, **options)
    np.testing.assert_allclose([len(g) / 3000 for g in groups], [0.7, 0.2, 0.1], atol=0.03)
    np.testing.assert_allclose([g[:, :150].mean() for g in groups], [0, 0.5, -0.5], atol=0.06)
    np.testing.assert_allclose([g[:, :150].var() for g in groups], [2.5, 1, 1], rtol=0.06)
    assert groups[0][:, 150:].var() == pytest.approx(beyond, rel=0.02)


def test_sigpal_mixture():
    low, high = by_class(hb.simulate.sigpal, v=4, w=2, a=3, n_genes=3, runs=100)
    np.testing.assert_allclose([low.mean(axis=0), -high.mean(axis=0)], [[-3, 0, 0]] * 2, atol=0.15)
    np.testing.assert_allclose(high.var(axis=0), [4, 4, 1], rtol=0.1)
    assert hb.simulate.sigpal().obs["label"].value_counts().tolist() == [10, 10]


def test_ppclust_study_ii_is_a_transformation_of_study_i():
    first = hb.simulate.ppclust("I")
    np.testing.assert_allclose(hb.simulate.ppclust("II").X, np.exp(4 * (first.X + 1)))
    means = first.to_df().mean().groupby(first.var["class"], observed=True).mean()
    np.testing.assert_allclose(means, [-0.5, -0.2, 0, 0.5, 1], atol=0.03)
