"""The Python API: the steps of the toolchain joined up, for programs and for the command line alike."""

from bhl.api.changes import vary as vary
from bhl.api.missions import lint as lint
from bhl.api.missions import load as load
from bhl.api.missions import loads as loads
from bhl.api.output import write_plan as write_plan
from bhl.api.planning import compile as compile
from bhl.api.planning import formulate as formulate
from bhl.api.plans import evaluate as evaluate
from bhl.api.plans import read_plan as read_plan
from bhl.api.plans import validate as validate
from bhl.api.result import Result as Result
from bhl.model.diagnostics import BhlError as BhlError
from bhl.model.diagnostics import Diagnostic as Diagnostic
from bhl.model.mission import Mission as Mission
from bhl.model.plan import Entry as Entry
from bhl.model.plan import Plan as Plan
