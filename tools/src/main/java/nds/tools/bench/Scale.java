package nds.tools.bench;

/** A multiplier for the counts of keys, elements and requests. */
record Scale(double factor) {
  int of(int count) {
    return Math.toIntExact(Math.max(1, Math.round(count * factor)));
  }

  Scale times(double share) {
    return new Scale(factor * share);
  }
}
