from ._convert import to_anndata as to_anndata
from ._convert import to_summarized_experiment as to_summarized_experiment
from ._doctor import status as status
from ._mclust import mclust as mclust
from ._sigclust import sigclust as sigclust
from ._sparcl import sparcl as sparcl
