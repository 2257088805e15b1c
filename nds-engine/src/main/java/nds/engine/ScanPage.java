package nds.engine;

import java.util.List;

/**
 * The result of one call of a scan.
 *
 * @param cursor where to go on, of at most 14 digits; 0 at the end
 */
public record ScanPage<T>(long cursor, List<T> items) {}
