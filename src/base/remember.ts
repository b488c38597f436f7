interface Answers<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The answer for a key, worked out the first time only. It may be undefined. */
export function remember<Key, Value>(answers: Answers<Key, Value>, key: Key, work: () => Value): Value {
  if (!answers.has(key)) answers.set(key, work());
  return answers.get(key) as Value;
}
