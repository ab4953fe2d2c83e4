const pending = [];

/** Undoes something when the current test ends. */
export function afterTest(undo) {
  pending.push(undo);
}

/** Undoes everything, even after one step has failed: a server that is left open would keep the process alive. */
export async function cleanUp() {
  const errors = [];
  while (pending.length > 0) {
    try {
      await pending.pop()();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

export function replace(object, key, value) {
  const [had, original] = [key in object, object[key]];
  afterTest(() => (had ? (object[key] = original) : delete object[key]));
  object[key] = value;
}

export function setEnv(variables) {
  for (const [name, value] of Object.entries(variables)) replace(process.env, name, value);
}

/** Skips a test aloud where the machine lacks a program. In CI that is a failure. */
export function needs(test, present, what) {
  if (present) return;
  if (process.env.CI) throw new Error(`CI must have ${what}.`);
  console.warn(`      SKIPPED: this test needs ${what}.`);
  test.skip();
}
