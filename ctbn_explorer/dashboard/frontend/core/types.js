// @ts-check
// The shapes of the data that the scripts share. This file holds no code, and is not bundled.

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {{ width: number, height: number }} Size
 * @typedef {[start: number, end: number]} TimeRange
 * @typedef {[times: number[], states: number[]]} Path The state is states[k] from times[k] on.
 * @typedef {{ id: number, name: string, states: string[], stateIds: number[], parents: string[] }} NetworkNode
 * @typedef {{ serial: number }} Ids The ids that go with one draft. See state/ids.py.
 */

/**
 * One piece of evidence, as in a scenario's file. It has either a `time`, or a `start` and an `end`.
 * @typedef {object} Observation
 * @property {number} [id] It stays the same through every edit, and is not saved.
 * @property {string} node
 * @property {string} [state] A noisy reading has none.
 * @property {number} [time]
 * @property {number} [start]
 * @property {number} [end]
 * @property {boolean} [entry] Whether the node jumped into the state at exactly this time.
 * @property {Record<string, number>} [likelihood] The likelihood of a noisy reading in each state.
 */

/**
 * The displayed chain after some update.
 * @typedef {object} Snapshot
 * @property {number} snapshot Its serial number.
 * @property {number | null} [start] Identifies the run. It changes whenever the chains restart.
 */

/**
 * @typedef {{ method: string, chains: number, seed: number }} Settings
 * @typedef {{ key: string, text: string, edited: boolean }} Draft The document that Python has open.
 */

/**
 * A document in the browser's storage.
 * @typedef {object} StoredDocument
 * @property {string} key A random identifier.
 * @property {string} text The scenario, as in a saved file.
 * @property {number} time When it was last edited, or else opened, in milliseconds since 1970.
 * @property {boolean} edited False if it is an example or a file that was only looked at.
 * @property {string} origin Identifies the scenario that its page started with.
 * @property {Settings} [settings]
 */

/**
 * What only the browser knows. Each key is also the name of an event.
 * @typedef {object} UiState
 * @property {boolean} dark Whether the dark theme is on.
 * @property {boolean} large Whether presentation mode is on.
 * @property {boolean} [docked] Whether the tabs are beside the timeline, rather than below it.
 * @property {string | null} [enlarged] The label of the card that fills the page.
 * @property {boolean} [guide] Whether the first-visit guide is open.
 * @property {"node" | "evidence"} sideTab What the card under the network shows.
 * @property {boolean} [sideExpanded] Whether that card is open in presentation mode.
 * @property {boolean} [nameNewNode] Whether to focus the name box when the next node appears.
 * @property {{ name: string, time: number } | null} [lastSelection] The node last clicked, and when.
 * @property {number | null} [selectedMark] The id of the observation that is being edited.
 * @property {boolean} [noisy] Whether a click on the timeline adds a noisy reading.
 * @property {boolean} showTruth Whether the simulated hidden trajectory is drawn.
 * @property {number | null} [now] The time of the "now" line, if that is shown.
 * @property {boolean} [hindsight] Whether the shading also uses the evidence after `now`.
 * @property {boolean} [showCode] Whether the step-through shows each step's source.
 * @property {number[]} [timelineWindow] The range of times in view, and then the range of lanes.
 * @property {string | null} [visibleTab] The title of the tab that is on screen.
 * @property {boolean} [chartsVisible] Whether either live chart is on screen.
 * @property {boolean} [disconnected] Whether Python has stopped answering.
 * @property {boolean} [serverBusy] Whether Python has yet to finish a command.
 */

/**
 * The object that core/app.js creates and explains.
 *
 * The Python views that send the `parts` define their contents. The main ones are:
 *   draft             the scenario as edited: its JSON text, its key and the nodes' positions
 *   problem           the mistake in the draft, if there is one
 *   controls          the selected node, method, seed and speed, and whether the chains run
 *   status            the verdict on mixing
 *   chain, snapshots  the latest snapshot of the displayed chain, and those that led up to it
 *   shading           the estimated posterior; `known` is given only the evidence until `now`
 *   meeting           two coupled chains, which take the place of those three while they are shown
 *   jump, error       the data of the two live charts
 *   step_through      the update being stepped through; `step_through_step` is its current step
 *   tabs, tab         the titles of the tabs, and the content of the visible one
 *   tab_figures       its charts
 *   slowness          how slowly each node forgets, and the guilty arcs, while they are shown
 *   learned_arcs      the posterior probabilities of arcs, while the structure is being learned
 *
 * @typedef {object} App
 * @property {Record<string, any>} parts
 * @property {UiState} ui
 * @property {NetworkNode[]} nodes
 * @property {string[]} names
 * @property {Observation[]} observations
 * @property {number} horizon
 * @property {(names: string[], listener: (detail: any) => void) => void} on
 * @property {(names: string[], detail?: unknown) => void} emit
 * @property {(changes: Partial<UiState>) => void} setUi
 * @property {(name: string, details?: object, origin?: string) => void} send
 * @property {(name: string, value: unknown, origin?: string) => void} setControl
 * @property {(name: string, details: object, origin?: string | null, ids?: Ids) => void} edit
 * @property {(id: number) => void} selectNode
 * @property {(observation: Observation, ids: Ids) => void} observe
 * @property {(name?: string) => string} titleOf
 * @property {() => StoredDocument | undefined} openDocument
 * @property {(document: StoredDocument, command?: string) => string} reopen Returns the draft's key.
 * @property {(name: string) => NetworkNode} node
 * @property {(name: string) => string[]} blanket
 * @property {(state: number) => string} stateColour
 */

export {};
