package nds.engine;

/**
 * What a key's head says.
 *
 * @param expiresAtMillis {@link Database#NO_EXPIRY} for none
 * @param paged whether the value is large, and has rows beside the head
 */
public record KeyInfo(ValueType type, long expiresAtMillis, boolean paged, int headBytes) {}
