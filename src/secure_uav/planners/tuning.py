"""Every constant that was chosen by trial, with its reason. None of them bears on whether a plan is valid.

docs/fast-planner.md has what each heuristic gains, and `scripts/benchmark families` measures a change.
"""

from typing import NamedTuple


class Solve:
    """How `solve` divides a time limit."""

    METHOD_SHARE = 0.85  # the method checks the time only between iterations
    ROOM_ALTITUDES = 50  # beyond everyone: no hover point is farther, so no zone out there matters
    FINISHING_SURVEYS = 1.5  # building and verifying a large plan takes a little longer than the survey did


class HoverSearch:
    """The pattern search for hover points. Lengths are in each user's `Channel.user_scales_m`."""

    ROUNDS, SHRINKING = 6, 0.4  # the last stride is 0.4% of the scale, where the rate is flat
    RING_RADII, BEARINGS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0), 12  # secrecy may exist only far from the user
    DISTANCE_COST = 0.1  # of the merit, for each doubling of the distance, since the UAV must fly there
    USEFUL_SHARE = 0.15  # of the peak rate: a ring with less on average is beyond the user's reach
    HEIGHTS = 9  # tried above the best point that is as low as it may be
    EDGE_POINTS = 400  # along the zones, for a user who stands inside one


class Ordering:
    """Orders of visits."""

    MOST_ENUMERATED = 7  # users; 5,040 tours take less time than a local search
    NEIGHBOURS, KICK_SPAN = 8, 30  # the stops that a 2-opt move and a double bridge look among
    CANDIDATES_SHARE, ALTERNATIVES_SHARE = 0.15, 0.05  # of the time that is left
    NOISY_TRIES_EACH = 4  # for each candidate that is wanted; most lead back to a known tour
    RESTARTS_PER_USER_SQUARED = 1 / 50  # none up to 7 users, where every tour is ranked, and 32 for 40 users
    LEG_EXPONENTS = 0.5, 2.0  # a restart raises the distances to a power, which gives tours of other shapes
    CLUSTER_ALTITUDES = 1.8, 0.1, 2.4, 1.3  # a grand tour for each, from hardly clustered to whole neighbourhoods
    GRAND_TOUR_VISITS = 800  # of all grand tours together; the more users, the less the tours differ


class Moving:
    """Hover tracks and orders among parties that move."""

    USUAL_FLIGHT_S = 3600.0  # the horizon covers this at least, and grows fourfold where it must
    HORIZON = 1.5  # times the flight time: an initial guess may be too long, and yet lead to a plan that fits
    FIRST_STEP_S, STEP_GROWTH = 1.5, 1.1  # the tracks' grid of times widens, since less is known of later ones
    MOST_CELLS, FEWEST_TIMES = 3000, 12  # a crowd gets a coarser grid, and each segment of its plan a fine one
    MOST_CELLS_IN_TOWN = 100  # each casts 250 rays
    NEAR_ALTITUDES = 0.5  # an itinerary has met a user once it is this close to its hover point
    LEAST_TYPICAL_RATE = 0.2  # of the peak rate; a smaller unit would scale the problem badly
    MOST_ENUMERATED = 5  # users; an itinerary costs far more than a tour's length
    NEIGHBOURS, MOST_ROUNDS, MOST_VISITS = 200, 12, 100_000  # orders a round, and the local search's limits
    FINISHING_BONUS = 2.0  # a hovering stop that finishes the file is worth this much more, as it spares a hop


class InitialGuess:
    """The waypoints of an initial guess."""

    WAYPOINTS_PER_USER, WAYPOINTS_RANGE = 4, (3, 12)  # enough to approach, pass and leave
    FEWEST_WAYPOINTS = 20  # for all users together; fewer would save no time
    NUDGE = 0.01  # in altitudes; a path along a line of symmetry is a saddle, which no gradient leaves
    STEP_IN_REACHES, MOST_WAYPOINTS_EACH = 0.4, 300  # so that some waypoints fall in a small region of secrecy
    SLACK = 1.1  # on the timetable's times, so that the run starts inside the speed limit


class Stages:
    """What passes from one stage of `fast` to the next. A pair is a factor, and then slots to add."""

    ORDERS, COARSE_RUNS = 5, 3  # initial guesses rank orders only roughly, so a few go on
    CLOSE_GUESS = 1.04, 3  # a guess that is worse than the best by more does not catch up
    COARSE_WAYPOINTS = 24, 7  # in all, and more for each user: the grid on which relaxations are ranked
    COARSE_ERROR = 1.005  # by how much that grid may misjudge a relaxation
    SMALL = 5000  # users times slots, up to which a runner-up is followed to the end
    FAMILY_GAP = 1.03  # a plan within this factor of another family's guess leaves that family untried
    MISMATCH_SLOTS = 30  # between a relaxation's waypoints and its length; fewer are made up when rounding
    INFEASIBLE = 1.3, 10  # a relaxation that costs this much more than it lasts is stuck in a zone, or far short
    LOST_GUESS = 3  # times the slots to beat: such a guess has run away, and a waypoint for each slot takes seconds
    HOPELESS = 1.1, 10  # a relaxation that is this far over the flight time will not fit

    # Shares of the time that is left: for starting further runs of a stage, and for any one run.
    GUESSES_SHARE, COARSE_SHARE = 0.25, 0.15
    GUESS_RUN_SHARE, COARSE_RUN_SHARE, FINE_SHARE, SEQUENCE_SHARE = 0.5, 0.4, 0.6, 0.5


class WarmStart:
    """When an earlier plan is a good start."""

    MISFIT_SLOTS, MISFIT_SHARE = 3.0, 0.05  # by which it may miss the task; and a slot a user, since slots overshoot
    LENGTH_RANGE = 0.95, 1.25  # a relaxation that shortens more had a poor start, and one that grows more has strayed


class Trajectory:
    """The trajectory problem, and the start that a run is given."""

    ROOM_ALTITUDES = 4  # with no fence, how far beyond the users and the zones a path may wander
    LEAST_DEMAND = 0.5  # in slots: what a tiny file counts as in a relaxation
    FIRST_PRICE = 0.7  # before a run has found one: hovering costs 1, and some of each file is sent in passing
    USERS_PER_WAYPOINT = 4  # who may share it: enough for the order to change locally
    HOLDING = 4.0  # a user with a fair share of a waypoint keeps it, or dearer users would squeeze it out for good
    LEAST_RANKING_PRICE = 0.3  # a user whose price is 0 at present may need waypoints later


class Shadows:
    """What the optimiser sees of the buildings round a user."""

    EDGE, STEEPNESS = 0.25, 10.0  # the loss sets in this share within the edge of sight, and is 30 dB at the edge
    BEARINGS, RAYS_PER_BEARING = 72, 4
    WIDENING, SMOOTHING = 2, 0.6  # in bearings: each shadow is widened, so that the smooth edge lies outside it
    LEVEL_SPACING = 0.3  # in log height
    LEAST_SIGHT_M = 1.0
    WALK_SLOTS, WALK_SAMPLES = 200, 9  # a user who moves has the least radius that it meets in this time


class Heights:
    """The constraints of a descending flight."""

    REACH_M = 25.0  # a building that is farther off has no row
    RISE_COST = 0.3  # a point inside a clearance leaves it upwards, unless the way out sideways is below this share
    EASING_SLOTS = 24  # over which a plan may leave, or reach, an end that is inside a margin


class Staircase:
    """The smooth table that stands in for a modem's rate."""

    WINDOW_DB = 1.0  # the rate is averaged over this, or over one power step; less takes three times the iterations
    WIDEST_WINDOW_DB = 4.0
    OWN_SPACING_DB, HEARD_SPACING_DB = 0.25, 2.0
    STOP_SLOTS = 6  # about what a stop costs; one is tried for a user whom the table would cost more
    THIN = 1.6  # a user who would need this many times its true slots always gets a stop
    KINK_DB = 0.1  # added to the eavesdroppers, since the spline overshoots where the best mode changes
    DEAD_GROUND_DB = 15.0  # how far the table reaches beyond where any mode has secrecy
    QUIET_DB = -60.0  # an eavesdropper with this snr costs a few bits in a frame


class Effort(NamedTuple):
    """A high first barrier lets the trajectory change much; a low last one makes the result precise."""

    first_barrier: float
    last_barrier: float
    iterations: int


class Efforts:
    """How hard the optimiser works at each stage."""

    INITIAL_GUESS = Effort(0.3, 3e-3, 100)  # just precise enough to rank orders; among movers it takes many steps
    COARSE = Effort(0.3, 1e-3, 60)
    FINE = Effort(0.02, 1e-4, 60)  # it starts near the optimum
    IN_SEQUENCE = Effort(0.1, 1e-3, 60)  # it has no coarse stage before it
    TRIAL = Effort(1e-2, 2e-5, 40)  # whether a schedule fits may turn on a hundredth of a slot


class Barrier:
    """The optimiser's outer loop."""

    REDUCTION = 0.9  # of the barrier, after a full step
    PER_MOVEMENT = 0.1  # the barrier's floor, for each squared altitude that a step moves or slot that a waypoint gains
    STEADY_STEP = 0.5  # a shorter step says nothing of convergence
    CONVERGED_GAIN, CONVERGED_MODEL_ERROR = 10, 30  # in duality gaps: what is left to gain, and left infeasible
    SAME_COST = 0.05  # in slots; within it the later iterate is kept, since its prices are better

    # The penalty on falling short, over the usual price. A low one tells who is short; with fixed owners and a free
    # time scale nobody need be.
    TOP_PRICE_TRIAL, TOP_PRICE_SHARED, TOP_PRICE_OWNED = 8.0, 20.0, 1e4

    # A trial gives up once its duality gap shows that it cannot fit, which saves a tenth of the iterations.
    TRIAL_TIME_SCALE = 1.003  # just clear of its floor
    DECISIVE = 1e-3  # above this barrier the gap is no guide
    TRUSTED_MODEL_ERROR = 0.3  # in slots; nor is it while the iterate is further from feasible
    GAP_SAFETY = 1.5  # the iterate is only near the central path


class Newton:
    """One Newton step, in NumPy and in the kernel."""

    CLEARANCE_M = 0.002  # from zones, so that an iterate which is nearly feasible is outside them
    TRESPASS_COST = 10.0  # in slots, for each step's length inside a zone; it ranks infeasible iterates
    PHASE_SPRING = 0.3  # in slots
    TRIAL_SPARE_SLOTS = 0.05  # a trial aims this far under its slots, so that it fits before it has converged
    INSTANT = 1e-4  # in slots: the finite difference of a rate by time
    BLUR = 2e-3  # in altitudes; rounds the tip that a disc puts on the rate above its centre
    CREASE_WIDTH = 20.0  # in steps, times the barrier; rounds the crease between two eavesdroppers
    STRONGEST_RECEIVERS = 6  # that count at a crease; many weak ones would add up to a share of the gradient

    # The Hessian leaves out the terms that make the problem nonconvex. These stand in for them.
    PATH_DAMPING, SHARE_DAMPING, TIME_DAMPING = 0.02, 0.05, 0.1

    # A waypoint at the edge of dead ground would swing across it for ever. Each time that one moves back by this many
    # altitudes, its damping grows by this factor.
    SWING, SWING_DAMPING = 0.1, 4.0

    # The trust region: a move in altitudes, and a relative change of the time scale.
    FARTHEST_MOVE, MOST_RETIMING = 0.7, 0.4

    # Stopping at the first bound would let one slot hold up thousands. So a step may overshoot its bounds by these
    # factors, and each slack or price that would shrink too far keeps a share of its value.
    SLACK_OVERSHOOT, PRICE_OVERSHOOT, KEPT_SHARE = 2.0, 3.0, 0.2


class Rounding:
    """Giving each slot to one user."""

    WHOLE_SHARE = 0.02  # a share within this of 0 or 1 is not carried along as an error
    SOFTENING = 0.6  # a slot is far more than the exact curvature is good for, so the quadratic model is softened
    USEFUL_SHARE = 0.4  # of a user's best slot; a weaker one does not count towards its least number of slots
    RANKING_PRICES = 0.2, 3.0  # the range of prices, over the usual, by which slots are shortlisted
    KEPT_PER_PAIR = 10  # slots shortlisted for each giver and taker
    MOVES_PER_USER = 4  # at most, when rounding
    USERS_PER_REPAIR_MOVE = 8  # a repair makes few moves, since each changes the path
    REPAIR_RISK = 0.1  # in slots: what a repair's first move may cost on the model, which is often that far off


class SlotSearch:
    """The search for the fewest whole slots."""

    CAREFUL_SHARE = 0.4  # of the time that is left; after it, any schedule that fits will do
    LARGE, LONG = 100_000, 3000  # users times slots, and slots: above either, a trial is too dear to save one slot
    WIDE_GAP = 4  # slots a user: once a large plan has added that many and lacks as many, it adds half as many again
    COST_ERROR = 0.05  # in slots: by how much a relaxation may overestimate
    MOST_PADDING = 8  # slots that the padding of tiny files may have added to a relaxation
    REUSED_LENGTH = 1.03  # an earlier plan up to this much longer than the relaxation keeps its schedule
    FRESH_ROUNDINGS = 2  # counts above the relaxation's at which rounding afresh competes with adding a slot
    NEAR_MISS_SLOTS = 0.3  # a count that misses by less is tried once more, from above, unless this is a replan
    FAILED_REPAIRS = 2
    REPAIR_PROGRESS = 0.3  # a repair fails unless it closes this share of the gap
    HOPELESS_SLOTS = 3.0  # moving slots between users does not close a wider gap
    SHORT_PRICE, HURRIED_SHORT_PRICE = 1.5, 1.1  # over the usual: such a user is given a slot
    STALLED_ROUNDS = 10  # of adding slots, with no part of the gap closed
    FAR_SHARE = 0.25  # of the slots: a gap that is still this wide after as many rounds will not close
    SMOOTHING = 7  # waypoints over which the jolt of an added or a dropped one is spread


class Switches:
    """Grouping each user's slots."""

    NEAR_SLOTS = 16  # a user who comes back this soon may be taking turns with another
    TRIALS_PER_USER, MOST_WORK = 2, 60_000  # and trials times slots, since in a long plan a few switches matter little


class Coarsening:
    """When a mission is planned in longer slots."""

    STEPS_PER_ALTITUDE = 10  # rates change over an altitude, so finer steps gain nothing
    LEAST_SLOTS, LEAST_SLOTS_EACH = 1500, 100  # longer slots of the hovering tour, so that rounding costs little
    MOST_SAG_M = 0.25  # by which zones may grow for the longer slots; more could close a passage
    RESERVES = 3e-4, 3e-3  # of each file, tried in turn: the rate at a slot's middle is not quite its mean


class Segments:
    """The rolling horizon. Sizes are in users."""

    MOST_USERS_AT_ONCE = 60  # the work of one solve grows faster than the square of the users
    NEW_USERS, LAST_USERS = 30, 39  # in a segment, and at most in the last: a tiny one would have no room to bend
    OVERLAP_USERS = 5  # a segment's last users are planned again, with the next ones in view
    CUT_LEEWAY = 0.25  # of a segment's users: how far a cut may move so as to divide nobody's file
    TOUR_SHARE = 0.1  # of the time that is left, for the grand tour
    GUESSED_USERS = 25  # in each part by whose initial guess a grand tour is ranked

    REPLANNED_USERS = 16  # in a replan's segments; small, since most changes are local
    MOST_NEWCOMERS = 0.25  # of the users; with more, the old tour is no guide
    # A segment that is still valid is planned again if it wastes slots, sends this many times its files, or hovers.
    MOST_WASTED_SLOTS, MOST_SURPLUS, HOVERING_RATE, HOVERING_SILENCE = 3, 1.5, 0.9, 0.2


class Search:
    """The anytime search over orders."""

    ELITE, RESTART_EVERY = 6, 3  # the best orders that are perturbed, and how often a fresh tour is tried instead
    GUESS_ERROR = 1.015  # within it, a guess cannot tell which of two orders gives the shorter plan
    REPEATS_PER_USER = 50  # known orders in a row, after which no new one is left
    SEGMENT_USERS, TRIES_PER_SEGMENT = 40, 60  # in a large plan; then another segment has its turn
    START_UP_S = 1.0  # a shorter search would be over before a worker is ready
    MOST_WORKERS = 8  # each takes about 100 MB


class Deadlines:
    """Orders and plans that keep deadlines. A pair is a share of a time, and then slots to add."""

    DELAY_COST = 10.0  # in slots of flight, for each slot that a user is late
    RUN_USERS = 30  # of a crowd, whose order is searched at once
    HOVER_SCALES = 1.0, 1.15, 1.4  # on the legs of a hovering tour, which leave out corners and heights
    GRAND_TOUR_SCALES = 1.1, 1.35  # on the shortest plan's pace, since fewer users are now served in passing

    DASH_SHARE = 0.8  # of a file: if a straight dash delivers that in time, a better flight may deliver all
    GUESS_LEAD, MOST_LEAD = (0.01, 1.0), 0.1  # a guess turns at once, so it aims early: by at most this share
    GUESS_ERROR = 0.03, 3.0  # a deadline that a guess misses by less is still worth a relaxation
    NEAR_MISS = 0.75  # of a guess's time: what a relaxation may make of it, above all in a town
    OPTIMISM = 1.0, 0.9, 0.8  # on the legs of a guess, whose places suit its own order best
    ROUNDS, ROUND_VISITS = 12, 300  # of the search, and at most their number times the users
    MOVE_VISITS = 300  # the same for the orders that are one move from the least late
    SEARCH_SHARE = 0.4  # of the time that is left

    GUESS_STIFFNESS, RELAXATION_STIFFNESS = 1.0, 3.0  # of the penalty on a phase that ends late; more is unstable
    PHASE_WAYPOINTS = 1  # at least
    FINISHED = 0.99  # of a file; the rest may trickle in for long
    GUESSES, RELAXATIONS = 4, 3  # that are followed, and that each gets before a deadline is given up
    ROUNDING_LEAD = 0.5, 0.1  # in slots, and for each user who comes before: a relaxation aims this early
    RETRY_LEAD = 1.5  # and this much earlier, after rounding has failed
    ROUNDED_LENGTH = 1.1, 10  # a schedule that needs more slots, and one for each user, fails for its deadlines
    FIRSTS = 2  # users who may each get a flight of their own, one after the other


class Orienteering:
    """Choosing whom to serve."""

    MOST_COUNTS = 100  # numbers of users to bisect among, since each costs a plan
    PRIORITY_STEPS, MOST_WORTH = 60, 1e8  # priorities are told apart down to this part of the least, and of their sum
    MOST_ENUMERATED = 7  # users of unequal worth, up to whom every set is tried
    GALLOP = 3  # how fast the step grows; the last plan then costs more than all before it
    DWELL_SHARE = 0.5  # of a user's slots that a tour counts; the rest of its file is sent in passing
    CLUSTER_ALTITUDES = 1.4  # users this close are served in one pass
    LONGEST_RUN = 24  # of users who are dropped together, so that a whole far cluster can go
    MOST_SWAPPED, MOST_ROUNDS = 6, 60  # users a round of ruin and recreate, and its rounds
    MOST_WORK = 2e6  # of all rounds; one round's is the users in the tour times those outside it
    MOST_GUESSES, LEAVERS, JOINERS = 50, 4, 2  # the swaps that are ranked by initial guesses, and their branching
    MOST_GUESSED_VISITS = 1000  # of all those guesses; among many users one swap changes little
    SELECTION_SHARE = 0.15  # of the time that is left, for the tour through everyone and for each choice
    MOST_CHAINED = 30  # movers who are also chosen by their itineraries, whose work grows with their fourth power
    HOPELESS_TOUR = 3.0  # times the flight time: the users of a longer tour are not planned
