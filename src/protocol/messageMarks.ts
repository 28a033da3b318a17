/** The members of a `message` that decide how it is passed on. */
export interface MessageMarks {
  seq: number;
  created: number;
  isLatched: boolean;
  series: number;
  isEcho: boolean;
  dropped: number;
}

const TAIL = /\}(,"latched":true)?(?:,"series":(\d+))?(,"echo":true)?(?:,"dropped":(\d+))?(?:,"lost":\d+)?\}$/;
const TAIL_BYTES = 128;
const SEQ = ',"seq":';
const CREATED = ',"created":';

/** Reads them from the JSON text of a message's params, without parsing the payload. */
export function marksOf(params: Buffer): MessageMarks {
  const [, latched, series = 0, echo, dropped = 0] = TAIL.exec(params.subarray(-TAIL_BYTES).toString('latin1')) ?? [];
  const { seq, end } = seqOf(params);
  const created = parseInt(params.toString('latin1', end + CREATED.length, end + CREATED.length + 16));
  return {
    seq,
    created,
    isLatched: Boolean(latched),
    series: Number(series),
    isEcho: Boolean(echo),
    dropped: Number(dropped),
  };
}

/** A message's `seq`, and where its digits are. Only the URI comes before it, and a quote in that is escaped. */
function seqOf(params: Buffer): { seq: number; start: number; end: number } {
  const start = params.indexOf(SEQ) + SEQ.length;
  const end = params.indexOf(',', start);
  return { seq: Number(params.toString('latin1', start, end)), start, end };
}

export function withSeqLowered(params: Buffer, by: number): Buffer {
  const { seq, start, end } = seqOf(params);
  return Buffer.concat([params.subarray(0, start), Buffer.from(String(seq - by)), params.subarray(end)]);
}

export function withMoreDropped(params: Buffer, more: number): Buffer {
  const [tail = '}', dropped = 0, lost = ''] =
    /(?:,"dropped":(\d+))?(,"lost":\d+)?\}$/.exec(params.subarray(-TAIL_BYTES).toString('latin1')) ?? [];
  return Buffer.concat([params.subarray(0, -tail.length), Buffer.from(`,"dropped":${Number(dropped) + more}${lost}}`)]);
}
