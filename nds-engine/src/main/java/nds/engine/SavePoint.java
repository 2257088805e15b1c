package nds.engine;

/** A flush starts once this many seconds have passed since the last, with this many changes. */
public record SavePoint(long seconds, long changes) {}
