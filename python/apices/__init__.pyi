from .api.lattice import lattice_tower as lattice_tower
from .api.loading import load as load
from .api.optimizing import optimize as optimize
from .api.saving import save as save
from .api.truss import Truss as Truss
from .api.truss_result import Design as Design
from .api.truss_result import TrussResult as TrussResult
from .base.errors import InputError as InputError
from .base.errors import ModelWarning as ModelWarning
from .benchmarks.functions import Benchmark as Benchmark
from .benchmarks.functions import benchmark as benchmark
from .functions.minimization import Optimizer as Optimizer
from .functions.minimization import minimize as minimize
from .plates.plate import Plate as Plate
from .search.ending import Ending as Ending
from .search.ranking import Ranking as Ranking
from .search.ranking import lor2 as lor2
from .search.result import Result as Result
from .search.variables import Catalogue as Catalogue
from .search.variables import Integer as Integer
from .studies.comparison import Comparison as Comparison
from .studies.comparison import compare as compare
from .surrogate.segmented import SegmentedKriging as SegmentedKriging
from .towers.lattice import Segment as Segment

__version__: str
__all__: list[str]
