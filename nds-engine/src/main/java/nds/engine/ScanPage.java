package nds.engine;

import java.util.List;

/**
 * One step of a scan.
 *
 * @param cursor where to go on, below 2^53; 0 at the end
 */
public record ScanPage<T>(long cursor, List<T> items) {}
