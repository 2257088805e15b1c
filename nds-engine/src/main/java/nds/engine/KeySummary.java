package nds.engine;

/**
 * What the key directory says of a key.
 *
 * @param expiresAtMillis {@link Database#NO_EXPIRY} for none
 */
public record KeySummary(ValueType type, long expiresAtMillis) {}
