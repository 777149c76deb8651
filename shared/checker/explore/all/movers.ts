/** What each of a part's actions, and the expiry of a session, takes as input and depends on. */

import type { Parameter, Rule, Type } from '../../../bundle/model.ts'
import { signatureOf, unbounded } from '../../../bundle/types/types.ts'
import { equal, type Value } from '../../../bundle/types/value.ts'
import { patternsOf } from '../../../bundle/walk.ts'
import { allReads, expiry, footprintsOf, isAction, type Place, watchedBy } from '../../plan/footprint.ts'
import type { Attempt, Part, Study } from '../../plan/study.ts'
import { declareStrings, type Input, Inputs } from '../../values/inputs.ts'
import type { Tools } from '../../values/operators.ts'
import type { Cells, ParamCell } from '../state/cells.ts'
import { slotsAmong } from '../state/users.ts'

export interface Mover {
  /** An action, or `expiry`. */
  readonly name: string
  /** Any user's, with no parameters. Nothing for an expiry. */
  readonly attempt: Attempt | undefined
  /** The request's parameters, and then the context values. */
  readonly inputs: Inputs
  /** By version: for each of its parameters, the place among the inputs. */
  readonly places: readonly (readonly number[])[]
  /** The slots of the last inputs. */
  readonly context: readonly number[]
  readonly params: readonly ParamCell[]
  /** Whether it, or a rule that sees it, reads the time. */
  readonly timed: boolean
}

const sameField = (a: Parameter, b: Parameter): boolean =>
  a.name === b.name && signatureOf(a.type) === signatureOf(b.type)

const boundsIn = (type: Type): string => JSON.stringify(type, (_, each) => (each instanceof Map ? [...each] : each))

/** From how each version declares it, the candidate first. */
function inputOf(
  declared: readonly Parameter[],
  { key, sort, listed }: Pick<Input, 'key' | 'sort' | 'listed'>,
  { kind }: Study,
  alwaysDefault = false,
): Input {
  const [{ name, type: own, at }] = declared as [Parameter]
  // Where the versions have other bounds, each step asks which of them take its values.
  const type = declared.every((each) => boundsIn(each.type) === boundsIn(own)) ? own : unbounded(own)
  const defaults = declared.filter(({ hasDefault }) => hasDefault || alwaysDefault).map(({ initial }) => initial)
  const mayBeLeftOut = kind === 'comparison' && defaults.length === 2 && !equal(defaults[0], defaults[1])
  return { name, key, type, sort, at, mayBeLeftOut, listed: [...listed, ...defaults] }
}

export function moversOf(part: Part, cells: Cells, tools: Tools): Mover[] {
  const { study, tried, rules } = part
  const footprints = footprintsOf(study)
  const { flows } = tools
  const drafts = [...tried]
    .filter((name) => isAction(name) || name === expiry)
    .map((name) => {
      const attempt = study.attempts.find(({ line }) => line.action === name)
      const requests = attempt?.requests.map((each) => each?.action.model.request ?? []) ?? []
      const all = requests.toReversed().flat()
      const fields = all.filter((field, i) => all.findIndex((other) => sameField(field, other)) === i)
      const lines = study.scenario.requests.filter(({ action }) => action === name)
      const parameters = fields.map((field) => {
        const isCandidates = requests.at(-1)!.includes(field)
        const listed = isCandidates ? lines.flatMap(({ params }): readonly Value[] => params.get(field.name) ?? []) : []
        const sort = flows.parameter(name, field.name, field.type)
        return inputOf(
          all.filter((other) => sameField(field, other)),
          { key: `${name} ${field.name}`, sort, listed },
          study,
        )
      })

      const mayEnd =
        !attempt ||
        attempt.requests.some(
          (each) =>
            each && [...each.action.model.onAllow, ...each.action.model.onDeny].some(({ op }) => op === 'close'),
        )
      const sees = (rule: Rule): boolean =>
        patternsOf(rule).some(({ event, actions }) => (event === 'ended' ? mayEnd : actions.has(name)))
      const seenWith = rules.flatMap(({ rule }) => (sees(rule) ? watchedBy(rule).places : []))
      const read = new Set<Place>(
        [...allReads(footprints.get(name)!), ...seenWith].filter((place) => cells.varying.has(place)),
      )
      const context = slotsAmong(read, 'context')
      const ofContext = context.map((slot) => {
        const declared = study.versions
          .toReversed()
          .flatMap(({ model }) => model.context.filter((each) => each.slot === slot))
        const listed = study.scenario.context.get(slot) ?? []
        return inputOf(
          declared,
          { key: `context ${declared[0]!.name}`, sort: flows.context(slot), listed },
          study,
          true,
        )
      })
      return {
        name,
        attempt,
        inputs: [...parameters, ...ofContext],
        places: requests.map((own) => own.map((field) => fields.findIndex((other) => sameField(field, other)))),
        context,
        params: cells.paramsTouchedBy(footprints.get(name)!),
        timed: read.has('now'),
      }
    })
  declareStrings(
    drafts.map(({ inputs }) => inputs),
    tools,
  )
  // The policy's own order, so that a counterexample does not depend on how the part was cut out.
  const order = [...footprints.keys()]
  return drafts
    .sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name))
    .map((draft) => ({ ...draft, inputs: new Inputs(draft.inputs, tools) }))
}
