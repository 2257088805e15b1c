package nds.engine.host;

/**
 * What is known of a key's use. Both numbers are 0 if no use of it has been tracked.
 *
 * @param frequency a logarithmic count from 0 to 255, like Redis's
 */
public record KeyUse(long idleSeconds, int frequency) {}
