"""Mutations, copy number and compositions; and each modality of a MuData on its own."""

import numpy as np
import pytest
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._inputs.preparation import prepare_like

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:.*var_names")
_rng = np.random.default_rng(0)
MUTATIONS = (_rng.random((30, 60)) < 0.06).astype(float)
CALLS = _rng.integers(-2, 3, (30, 60)).astype(float)
PARTS = _rng.lognormal(_rng.normal(0, 2, 60), 1, (30, 60))
PERCENT = 100 * PARTS / PARTS.sum(axis=1, keepdims=True)


def prepared(values, **options):
    return hb.pp.prepare(AnnData(values), copy=True, **options)


def kind(adata):
    return adata.uns["prepare"]["recipe"]["scale"]


def centred(values):
    return values - values.mean(axis=0)


def test_mutations_keep_the_genes_that_samples_share():
    adata = prepared(MUTATIONS)
    assert kind(adata) == "binary"
    np.testing.assert_array_equal(adata.X, MUTATIONS[:, MUTATIONS.sum(axis=0) > 1])
    np.testing.assert_array_equal(prepared(3 * MUTATIONS, scale="binary", clip=(0, 1)).X, adata.X)
    with pytest.warns(hb.exceptions.DataWarning, match="none set more than one sample apart"):
        assert prepared(np.eye(30)).n_vars == 30


def test_copy_number_is_bounded_and_never_levelled():
    adata = prepared(CALLS)
    assert kind(adata) == "copy-number"
    np.testing.assert_array_equal(adata.X, CALLS)
    ratios = CALLS * 1.3 + np.linspace(-2, 2, 60) + np.linspace(0, 1, 30)[:, None]
    np.testing.assert_array_equal(prepared(ratios, scale="copy-number").X, ratios.clip(-2, 2))
    copies = np.array([0.0, 1, 2, 2, 2, 4, 30])[_rng.integers(0, 7, (30, 60))]
    for scale in ("copies", "copy-number"):
        np.testing.assert_allclose(prepared(copies, scale=scale).X, np.log2(copies.clip(0.5, 8)))


@pytest.mark.parametrize(("values", "scale"), [(PERCENT, "auto"), (PARTS, "composition")])
def test_a_composition_becomes_centred_log_ratios(values, scale):
    adata = prepared(values, scale=scale)
    assert kind(adata) == "composition"
    ratios = np.log2(PARTS / np.exp(np.log(PARTS).mean(axis=1, keepdims=True)))
    np.testing.assert_allclose(centred(adata.X), centred(ratios), atol=1e-9)


def test_rare_parts_go_and_a_new_sample_is_prepared_alike_in_any_unit():
    raw = AnnData(np.where(PERCENT < 0.3, 0, PERCENT))
    adata = hb.pp.prepare(raw, scale="composition", copy=True)
    assert 10 < adata.n_vars < 60
    assert (adata.layers["raw"] > 0).sum(axis=0).min() >= 4
    alone = prepare_like(raw.to_df().iloc[:1] / 100, adata.uns["prepare"], adata.var_names)
    np.testing.assert_allclose(alone, adata.X[:1])


@pytest.mark.parametrize(
    ("scale", "words"), [("binary", "0 or 1"), ("composition", "negative"), ("copies", "negative")]
)
def test_values_that_cannot_be_of_a_kind_are_refused(scale, words):
    with pytest.raises(ValueError, match=words):
        prepared(CALLS, scale=scale)


def study(**tables):
    from mudata import MuData

    return MuData({name: AnnData(values.copy()) for name, values in tables.items()})


@pytest.mark.parametrize("copy", [False, True])
def test_each_modality_is_prepared_on_its_own(copy):
    calls = CALLS.copy()
    calls[4] = np.nan
    mdata = study(mutation=MUTATIONS, cnv=calls, species=PARTS)
    mdata.obs["age"], species = np.arange(30), mdata["species"]
    done = hb.pp.prepare(mdata, per_modality={"species": {"scale": "composition"}}, copy=copy)
    assert ("prepare" in species.uns) != copy
    done = done if copy else mdata
    np.testing.assert_array_equal(done["mutation"].X, prepared(MUTATIONS).X)
    np.testing.assert_array_equal(done["species"].X, prepared(PARTS, scale="composition").X)
    np.testing.assert_array_equal(done["cnv"].X, np.delete(CALLS, 4, axis=0))
    assert done.n_vars == sum(adata.n_vars for adata in done.mod.values())
    assert done.obs["age"].to_dict() == {str(i): i for i in range(30)}


def test_unusable_modalities_are_named_and_nothing_changes():
    holey = np.where(np.random.default_rng(1).random((30, 60)) < 0.7, np.nan, PERCENT > 0.3)
    mdata = study(species=PERCENT, blood=PARTS[:, :3], methylation=holey)
    with pytest.raises(ValueError, match=r"'blood'.* 3 features.*'methylation'.*max_missing=0.7"):
        hb.pp.prepare(mdata)
    np.testing.assert_array_equal(mdata["species"].X, PERCENT)
    assert not mdata["species"].uns
    del mdata.mod["blood"]
    hb.pp.prepare(mdata, per_modality={"methylation": {"max_missing": 0.7}})
    assert np.isfinite(mdata["methylation"].X).all()
    with pytest.raises(KeyError, match="no modality with 'rna'"):
        hb.pp.prepare(mdata, per_modality={"rna": {}})
