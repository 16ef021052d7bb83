"""Finding the standard that was connected wrongly.

Three standards fit a port exactly whatever was connected, so a mistake shows only as error terms
that no test set could have. Each check looks for one such symptom, then for its cause.
"""

from calibration._error_model import ErrorModel
from calibration._observations import Observations
from calibration.mistakes._evidence import Evidence, Mistake
from calibration.mistakes._lines import check_lines
from calibration.mistakes._port import check_port
from calibration.mistakes._response import check_response
from calibration.mistakes._swap import check_swap
from calibration.mistakes._thru import check_agreement, check_thru
from calibration.mistakes._traces import repeated_traces, unmoved_slides

__all__ = ["Mistake", "find_mistakes"]


def find_mistakes(observations: Observations, model: ErrorModel) -> list[Mistake]:
    """The mistakes that the standards so far reveal, in a set that is meant for `model`."""
    if repeated := list(repeated_traces(observations.items)):
        return repeated
    if unmoved := list(unmoved_slides(observations)):
        return unmoved
    evidence = Evidence(observations)
    if not evidence.count:
        return []
    if model == "response" and (mistake := check_response(evidence)):
        return [mistake]
    if found := [mistake for port in evidence.ports if (mistake := check_port(evidence, port))]:
        return found
    if mistake := check_thru(evidence) or check_lines(evidence) or check_agreement(evidence):
        return [mistake]
    if evidence.count < observations.f.size:
        observations = evidence.sample
    return check_swap(observations, evidence.ports, both_ports=model == "two-port")
