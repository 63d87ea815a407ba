/** Return an object like localStorage, whose own keys are those of its items. */
export function memoryStorage(maxItems = Infinity) {
  return Object.create({
    getItem(name) {
      return this[name] ?? null;
    },
    setItem(name, value) {
      const isFull = !(name in this) && Object.keys(this).length >= maxItems;
      if (isFull) throw new Error("The quota has been exceeded.");
      this[name] = String(value);
    },
    removeItem(name) {
      delete this[name];
    },
  });
}
