import { Badge } from "../../../ui/feedback.tsx";
import { formatNumber, shorten } from "../../../ui/format.ts";
import { optionsOf, Select } from "../../../ui/select.tsx";
import { shortName } from "../../../views/plots/axes.ts";
import { type Corrections, correct, UNLABELLED } from "./label-settings.ts";
import type { LabelPreview } from "./smnn.engine.ts";
import styles from "./smnn.module.css";

const HEADING_LETTERS = 14;

interface ClusterTableProps {
  preview: LabelPreview;
  corrections: Corrections;
  onChange(corrections: Corrections): void;
}

/** Each cluster of each batch, with the evidence for its label and a way to change it. */
export function ClusterTable({
  preview: { markers, types, clusters },
  corrections,
  onChange,
}: ClusterTableProps) {
  const inUse = [
    ...clusters.flatMap(({ found }) => found ?? []),
    ...Object.values(corrections).flatMap(Object.values),
  ];
  const options = [
    ...optionsOf([...new Set([...types, ...inUse])].filter((label) => label !== UNLABELLED)),
    { id: UNLABELLED, label: "Unlabelled" },
  ];
  return (
    <table className={styles.clusters} aria-label="Clusters and their labels">
      <thead>
        <tr>
          <th>Batch</th>
          <th data-number>Cluster</th>
          <th data-number>Cells</th>
          <th>Label</th>
          <th>Note</th>
          {markers.map((marker, at) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: a gene may mark several types
            <th key={at} data-number title={`Cells that express ${marker} (${types[at]})`}>
              <span className={styles.type}>{shorten(types[at], HEADING_LETTERS)}</span>
              {shorten(marker, HEADING_LETTERS)}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {clusters.map(({ batch, cluster, cells, found, contested, fractions, on }, row) => {
          const corrected = corrections[batch]?.[cluster];
          const startsBatch = clusters[row - 1]?.batch !== batch;
          return (
            <tr key={`${batch}\n${cluster}`} data-starts-batch={startsBatch || undefined}>
              <td className={startsBatch ? undefined : "muted"} title={batch}>
                {shortName(batch)}
              </td>
              <td data-number>{cluster}</td>
              <td data-number>{formatNumber(cells)}</td>
              <td className={styles.label}>
                <Select
                  label={`Label of cluster ${cluster} in ${batch}`}
                  hideLabel
                  options={options}
                  value={corrected ?? found ?? UNLABELLED}
                  onChange={(label) =>
                    onChange(
                      correct(
                        corrections,
                        batch,
                        cluster,
                        label === (found ?? UNLABELLED) ? undefined : label,
                      ),
                    )
                  }
                />
              </td>
              <td className={styles.note}>
                {corrected !== undefined ? (
                  <Badge tone="info">Corrected</Badge>
                ) : (
                  contested && <Badge tone="warning">Contested</Badge>
                )}
              </td>
              {fractions.map((fraction, at) => (
                // biome-ignore lint/suspicious/noArrayIndexKey: as in the header
                <td key={at} data-number className={on[at] ? styles.on : "muted"}>
                  {Math.round(100 * fraction)}%
                </td>
              ))}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}
