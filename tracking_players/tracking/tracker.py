"""The online tracker: matches detections to tracks by box (less the camera's motion), place on the pitch and kit."""

from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.boxes import areas, moved, shared_areas
from common.matching import match, overlap
from common.parallel import ParallelArrays
from common.picture import Picture, size_at_width
from detector.detections import Detections
from tracking_players.boxes import CENTRE, HEIGHT, HIDDEN_COVER, SIZE, cover, to_centred, to_corners, without_others
from tracking_players.config import TrackingConfig
from tracking_players.identity.features import describe_appearance
from tracking_players.people import People
from tracking_players.teams.kits import Patches, kits_in
from tracking_players.tracking import followers, kalman
from tracking_players.tracking.graphics import FixedEdges
from tracking_players.tracking.ground import feet_on_pitch, reach, statures
from tracking_players.tracking.kalman import POSITION, VELOCITY

# Standard deviations of a box's centre u, centre v, width and height, in units of its height.
BOX_NOISE = np.array([0.045, 0.035, 0.1, 0.06])  # of a detection; arms and legs change the width most
ACCELERATION = np.array([1.25, 0.5, 0.2, 0.1])  # of their rates, per root second; depth is foreshortened
FIRST_SPEED = np.array([1.8, 0.7, 0.05, 0.05])  # of a new track's rates, per second
UNCLEAR_NOISE, FOLLOWER_NOISE = 1.6, 3.0  # times BOX_NOISE, for a weak or crowded detection, and for a follower's box
GROWTH_DECAY = 4.0  # per second; a box that grew as a player stretched does not keep growing

# Costs of a match, roughly in units of negative log likelihood.
COST_LIMIT, WEAK_COST_LIMIT = 15.0, 7.0  # a weak detection must be where its track was expected
BEHIND_COST_LIMIT, BEHIND_COVER = 11.0, 0.3  # but with this share inside strong boxes, a low score is to be expected
RESIDUAL_TAILS = 5  # degrees of freedom of Student's t for a box's residual: players turn, and boxes merge
KIT_NOISE = 0.2  # kit distance between detections of one person
MOST_KIT_COST, MOST_CROWDED_KIT_COST = 9, 4  # a kit can be misread, above all when someone else is in the box
UNCONFIRMED_COST = 1.5  # so that a known track wins a detection from one that may be false
LOW_SCORE_COST, MATCH_BONUS = 4, 1  # the cost of a score of 0 rather than 1; and a bonus for any match
OUT_OF_REACH_COST = 100  # beyond any limit

# Learning rates of a track's running means of kit and role.
KIT_MEMORY, ROLE_MEMORY = 0.12, 0.1
CROWDED_LEARNING = 0.15  # what a detection's kit counts when the box may show someone else's kit

HIDDEN_AGEING = 0.3  # how fast a hidden track goes stale, against one that should have been seen
HIDDEN_DECAY = 2.0  # per second, of a hidden track's velocity: whoever stays hidden is not running out of the crowd

PART_INSIDE, PART_KIT = 0.75, 0.4  # a part's share of its area inside the whole, and its kit's distance from that one's
PART_SCORE, TALLEST_WHOLE = 0.7, 1.25  # the whole has this share of its score, and is not so tall that it is two people
MOST_STRAYED = 0.3  # box heights that are searched around a track; further away, a person is detected anew

MERGED_FOR_S = 0.6  # after being missed for longer, a person's expected box is too uncertain to use
HITS_TO_CONFIRM = 2
UNCONFIRMED_FRESHNESS = 0.7  # a track seen once ends here, long before a confirmed one
CLEAR_OVERLAP = 0.12  # intersection over union with a strong detection, below which a box shows one person
CROWD_MARGIN = 0.13  # over `start_score`: in a crowd, a middling box is more often a second box than a new person
FRAME_S = 0.04  # freshness is counted in frames of this length, so that it means the same at any frame rate


@dataclass
class Tracks(ParallelArrays):
    ids: Array
    mean: Array  # (n, 4, 2) centred box and its rate of change
    covariance: Array  # (n, 4, 2, 2)
    kits: Array
    roles: Array
    scores: Array
    hits: Array  # how often each was detected
    seen_s: Array
    hidden_s: Array  # how much of the time since then it was behind others
    kit_weights: Array  # of the detections in its kit, up to what it remembers
    ground: Array  # (n, 2) where last seen
    colours: Array  # the followers' histograms
    clouds: Array  # and their particles

    @property
    def centred_boxes(self) -> Array:
        return self.mean[..., POSITION]

    @property
    def confirmed(self) -> Array:
        return self.hits >= HITS_TO_CONFIRM


@dataclass
class TrackerState:
    tracks: Tracks
    next_id: int = 1
    time_s: float = 0.0
    detected_s: float = 0.0  # of the last detection frame
    shot: int = 0
    steps: int = 0
    pitch_colours: Array = field(default_factory=lambda: np.zeros(followers.BINS))
    edges: FixedEdges = field(default_factory=FixedEdges)


class PlayerTracker:
    def __init__(self, config: TrackingConfig | None = None) -> None:
        self._config = config or TrackingConfig()
        self.state = TrackerState(self._new_tracks(People.none(), 0, 0.0))

    def update(
        self,
        picture: Picture,
        time_s: float,
        found: Detections | None,
        camera: Camera | None = None,
        motion: Array | None = None,
        shot: int = 0,
    ) -> People:
        """`found` is None between detection frames. `motion` (2, 3) takes the last frame's pixels to this one's."""
        state = self.state
        if not (stays := self._alive() & (shot == state.shot)).all():
            state.tracks = state.tracks[stays]
        self._predict(max(time_s - state.time_s, 0), motion)
        state.time_s, state.shot, state.steps = time_s, shot, state.steps + 1
        state.edges.move(picture, motion)
        if found is None:
            return self._coast(picture, camera)
        seen = self._describe(picture, found, camera)
        return self._associate(picture, seen[~_are_parts(seen)])

    def expected(self, time_s: float, motion: Array | None = None) -> Array:
        """The boxes in which the next `update` will expect its tracks, widened by how unsure their velocities are."""
        tracks, step_s = self.state.tracks[self._alive()], max(time_s - self.state.time_s, 0)
        centred, unseen_s = tracks.centred_boxes.copy(), (time_s - tracks.seen_s)[:, None]
        centred[:, CENTRE] += step_s * tracks.mean[:, CENTRE, VELOCITY]
        strayed = unseen_s * np.sqrt(tracks.covariance[:, CENTRE, VELOCITY, VELOCITY])
        centred[:, SIZE] += 2 * np.minimum(strayed, MOST_STRAYED * centred[:, HEIGHT])
        return to_corners(centred) if motion is None else moved(to_corners(centred), motion)

    def _alive(self) -> Array:
        tracks, config = self.state.tracks, self._config
        missed_s = self.state.detected_s - tracks.seen_s - (1 - HIDDEN_AGEING) * tracks.hidden_s
        fresh = kalman.freshness(missed_s, config.freshness_frames, FRAME_S)
        return np.where(tracks.confirmed, fresh >= config.min_freshness, fresh > UNCONFIRMED_FRESHNESS)

    def _predict(self, step_s: float, motion: Array | None) -> None:
        tracks = self.state.tracks
        noise = ACCELERATION * tracks.centred_boxes[:, HEIGHT]
        tracks.mean, tracks.covariance = kalman.predict(tracks.mean, tracks.covariance, step_s, noise)
        tracks.mean[:, SIZE, VELOCITY] *= np.exp(-GROWTH_DECAY * step_s)
        if motion is not None:
            turn, shift = motion[:, :2], motion[:, 2]
            tracks.mean[:, CENTRE] = turn @ tracks.mean[:, CENTRE]
            tracks.mean[:, CENTRE, POSITION] += shift
            tracks.mean[:, SIZE] *= np.hypot(*turn[0])
        tracks.mean[:, SIZE, POSITION] = np.maximum(tracks.mean[:, SIZE, POSITION], 1)

    def _coast(self, picture: Picture, camera: Camera | None) -> People:
        """The people of the last detection frame, where they should be now."""
        tracks = self.state.tracks
        in_sight = np.flatnonzero((tracks.seen_s == self.state.detected_s) & tracks.confirmed)
        if self._config.follower != "motion" and len(in_sight):
            self._follow(picture, in_sight)
        shown = tracks[in_sight]
        boxes, clear = to_corners(shown.centred_boxes), np.zeros(len(in_sight), bool)
        return People(shown.ids, boxes, shown.scores, shown.roles, shown.kits, feet_on_pitch(camera, boxes), clear)

    def _describe(self, picture: Picture, found: Detections, camera: Camera | None) -> People:
        """Detections as people who have no id yet."""
        boxes, strong = found.people, found.scores >= self._config.start_score
        strong_others = strong * (1 - np.eye(len(boxes)))
        clear = strong & ((overlap(boxes, boxes) * strong_others).max(1, initial=0) < CLEAR_OVERLAP)
        patches, ground = Patches.of(picture, boxes, strong), feet_on_pitch(camera, boxes)
        graphic = self.state.edges.judge(picture, boxes, self.state.time_s - self.state.detected_s)
        return People(
            np.zeros(len(boxes), int),
            boxes,
            found.scores,
            found.roles,
            kits_in(patches),
            ground,
            clear,
            graphic,
            statures(camera, boxes, ground),
            describe_appearance(patches),
        )

    def _associate(self, picture: Picture, seen: People) -> People:
        state, tracks, start_score = self.state, self.state.tracks, self._config.start_score
        strong = seen.scores >= start_score
        behind = cover(seen.boxes, seen.boxes[strong]) > BEHIND_COVER
        limits = np.select([strong, behind], [COST_LIMIT, BEHIND_COST_LIMIT], WEAK_COST_LIMIT)
        rows, matched = match(self._costs(seen) + COST_LIMIT - limits, COST_LIMIT)
        self._learn(rows, seen[matched])
        self._note_hidden(seen.boxes[matched])
        may_start = (seen.clear | (seen.scores >= start_score + CROWD_MARGIN)) & (seen.graphic != 1)
        may_start[matched] = False
        newcomers = np.flatnonzero(may_start)
        born = self._new_tracks(seen[newcomers], state.next_id, state.time_s)
        state.tracks = Tracks.concatenate([tracks, born])
        state.next_id, state.detected_s = state.next_id + len(newcomers), state.time_s
        rows = np.concatenate([rows, len(tracks.ids) + np.arange(len(newcomers))])
        people = seen[np.concatenate([matched, newcomers])]
        people.ids = state.tracks.ids[rows]
        if self._config.follower != "motion":
            self._learn_colours(picture, rows, people.boxes)
        return people

    def _note_hidden(self, seen_boxes: Array) -> None:
        state, tracks = self.state, self.state.tracks
        covered = cover(to_corners(tracks.centred_boxes), seen_boxes) > HIDDEN_COVER
        hidden, step_s = covered & tracks.confirmed & (tracks.seen_s < state.time_s), state.time_s - state.detected_s
        tracks.hidden_s[hidden] += step_s
        fading = np.array([1, np.exp(-HIDDEN_DECAY * step_s)])
        tracks.mean[hidden] *= fading
        tracks.covariance[hidden] *= np.outer(fading, fading)

    def _costs(self, seen: People) -> Array:
        """(tracks, detections): roughly the negative log likelihood of each track making each detection."""
        tracks = self.state.tracks
        kit_gap = np.linalg.norm(seen.kits - tracks.kits[:, None], axis=2) / KIT_NOISE
        kit_cost = np.minimum(kit_gap**2 / 2, np.where(seen.clear, MOST_KIT_COST, MOST_CROWDED_KIT_COST))
        farthest = reach(self.state.time_s - tracks.seen_s)
        out_of_reach = np.linalg.norm(seen.ground - tracks.ground[:, None], axis=2) > farthest[:, None]
        return (
            self._box_costs(seen.boxes)
            + kit_cost
            + OUT_OF_REACH_COST * out_of_reach
            + UNCONFIRMED_COST * ~tracks.confirmed[:, None]
            + LOW_SCORE_COST * (1 - seen.scores)
            - MATCH_BONUS
        )

    def _box_costs(self, boxes: Array) -> Array:
        tracks = self.state.tracks
        least_variance = (BOX_NOISE * tracks.centred_boxes[:, HEIGHT]) ** 2
        variance = kalman.position_variance(tracks.covariance) + least_variance
        squared_residual = (to_centred(boxes) - tracks.centred_boxes[:, None]) ** 2 / variance[:, None]
        residual_cost = ((RESIDUAL_TAILS + 1) / 2 * np.log1p(squared_residual / RESIDUAL_TAILS)).sum(2)
        uncertainty_cost = 0.5 * np.log(variance / least_variance)[:, CENTRE].sum(1)
        return residual_cost + uncertainty_cost[:, None]

    def _learn(self, rows: Array, seen: People) -> None:
        """Update the tracks in `rows`, each with its detection."""
        tracks = self.state.tracks
        self._correct(rows, to_centred(self._own_parts(rows, seen.boxes)), np.where(seen.clear, 1.0, UNCLEAR_NOISE))
        weights = np.where(seen.clear, 1, CROWDED_LEARNING)
        tracks.kit_weights[rows] = np.minimum(tracks.kit_weights[rows] + weights, 1 / KIT_MEMORY)
        learning = weights / tracks.kit_weights[rows]
        tracks.kits[rows] += learning[:, None] * (seen.kits - tracks.kits[rows])
        tracks.roles[rows] += ROLE_MEMORY * (seen.roles - tracks.roles[rows])
        tracks.scores[rows], tracks.ground[rows], tracks.seen_s[rows] = seen.scores, seen.ground, self.state.time_s
        tracks.hits[rows] += 1
        tracks.hidden_s[rows] = 0

    def _own_parts(self, rows: Array, boxes: Array) -> Array:
        tracks = self.state.tracks
        is_missed = tracks.confirmed & (self.state.time_s - tracks.seen_s < MERGED_FOR_S)
        is_missed[rows] = False
        expected = to_corners(tracks.centred_boxes)
        return np.where(tracks.confirmed[rows, None], without_others(boxes, expected[rows], expected[is_missed]), boxes)

    def _correct(self, rows: Array, centred_boxes: Array, noise: Array) -> None:
        tracks = self.state.tracks
        variance = (BOX_NOISE * centred_boxes[:, HEIGHT] * noise[:, None]) ** 2
        tracks.mean[rows], tracks.covariance[rows] = kalman.update(
            tracks.mean[rows], tracks.covariance[rows], centred_boxes, variance
        )

    def _new_tracks(self, seen: People, first_id: int, time_s: float) -> Tracks:
        count, boxes = len(seen.scores), to_centred(seen.boxes)
        spread = np.stack([BOX_NOISE, FIRST_SPEED], 1) * boxes[:, HEIGHT, None]
        particles = self._config.particles if self._config.follower == "particles" else 0
        return Tracks(
            ids=first_id + np.arange(count),
            mean=np.stack([boxes, np.zeros_like(boxes)], 2),
            covariance=spread[..., None] ** 2 * np.eye(2),
            kits=seen.kits,
            roles=seen.roles,
            scores=seen.scores,
            hits=np.ones(count, int),
            seen_s=np.full(count, time_s),
            hidden_s=np.zeros(count),
            kit_weights=np.where(seen.clear, 1, CROWDED_LEARNING),
            ground=seen.ground,
            colours=np.zeros((count, followers.BINS)),
            clouds=np.zeros((count, particles, followers.PARTICLE_SIZE)),
        )

    def _learn_colours(self, picture: Picture, rows: Array, boxes: Array) -> None:
        state = self.state
        hsv, scale = _follower_image(picture)
        state.pitch_colours, state.tracks.clouds[rows] = followers.pitch_histogram(hsv), 0
        for row, (u, v, width, height) in zip(rows, to_centred(boxes) * scale, strict=True):
            state.tracks.colours[row] = followers.histogram(hsv, u, v, width, height, state.pitch_colours)

    def _follow(self, picture: Picture, rows: Array) -> None:
        state, tracks = self.state, self.state.tracks
        hsv, scale = _follower_image(picture)
        predicted = np.ascontiguousarray(tracks.centred_boxes[rows])
        arguments = hsv, predicted * scale, tracks.colours[rows], state.pitch_colours, self._config.colour_sharpness
        if self._config.follower == "mean_shift":
            boxes, fits = followers.mean_shift(*arguments)
        else:
            clouds = tracks.clouds[rows]
            noise = np.random.default_rng(state.steps).standard_normal((*clouds.shape[:2], followers.PARTICLE_AXES))
            boxes, fits = followers.particle_step(*arguments, clouds, noise)
            tracks.clouds[rows] = clouds
        self._correct(rows[fits], boxes[fits] / scale, np.full(fits.sum(), FOLLOWER_NOISE))
        # Particles are offsets from the box, which has just moved under them.
        shift = (tracks.centred_boxes[rows, CENTRE] - predicted[:, CENTRE]) / predicted[:, HEIGHT]
        tracks.clouds[rows, :, CENTRE] -= shift[:, None]


def _are_parts(seen: People) -> Array:
    """Boxes inside a larger one, in its kit: a trunk or a pair of legs that the detector took for someone else."""
    sizes = areas(seen.boxes)
    inside = shared_areas(seen.boxes, seen.boxes) / np.maximum(sizes, 1)[:, None]
    is_alike = np.linalg.norm(seen.kits[:, None] - seen.kits, axis=2) < PART_KIT
    is_whole = (
        (sizes[:, None] < sizes) & (seen.scores > PART_SCORE * seen.scores[:, None]) & ~(seen.stature > TALLEST_WHOLE)
    )
    return np.asarray(((inside > PART_INSIDE) & is_alike & is_whole).any(1))


def _follower_image(picture: Picture) -> tuple[Array, float]:
    width = min(followers.FOLLOWER_WIDTH, picture.width)
    return followers.to_hsv(picture.view(size_at_width(picture, width))), width / picture.width
