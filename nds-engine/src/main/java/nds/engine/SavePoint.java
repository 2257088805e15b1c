package nds.engine;

/** A flush is due once this many seconds have passed since the last, with this many changes. */
public record SavePoint(long seconds, long changes) {}
