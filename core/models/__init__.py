"""The registry. A new model is one file and one entry here."""

from core.models.base import Model
from core.models.coupled_patches import CoupledPatches
from core.models.custom import Custom
from core.models.leslie_gower import LeslieGower
from core.models.lotka_volterra import LotkaVolterra
from core.models.turnover import Turnover

MODELS: dict[str, Model] = {
    model.name: model for model in (LeslieGower(), LotkaVolterra(), CoupledPatches(), Turnover(), Custom())
}
