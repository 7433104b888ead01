import { Search } from "lucide-react";
import { useMemo, useState } from "react";
import { ComboBox, Group, Input } from "react-aria-components";
import styles from "./field.module.css";
import { FieldParts, type FieldProps, fieldRoot } from "./field.tsx";
import { type Option, OptionList } from "./select.tsx";

const MAX_MATCHES = 50;

/** Matches in any letter case, on the label or the detail: exact ones first, then prefixes, then the rest. */
function matchOptions(options: readonly Option[], query: string): Option[] {
  const needle = query.trim().toLowerCase();
  const ranks: Option[][] = [[], [], []];
  for (const option of options) {
    const label = option.label.toLowerCase();
    if (label.startsWith(needle)) ranks[label === needle ? 0 : 1].push(option);
    else if (label.includes(needle) || option.detail?.toLowerCase().includes(needle)) ranks[2].push(option);
  }
  return ranks.flat().slice(0, MAX_MATCHES);
}

interface SearchSelectProps extends FieldProps {
  options: readonly Option[];
  onPick(id: string): void;
  placeholder?: string;
}

/** Picks one of many thousands of options, such as genes, and empties itself. Enter takes the best match. */
export function SearchSelect({ options, onPick, placeholder, ...field }: SearchSelectProps) {
  const [query, setQuery] = useState("");
  // With no text there is no list, which also closes it after a pick.
  const matches = useMemo(() => (query ? matchOptions(options, query) : []), [options, query]);

  function pick(id: string) {
    setQuery("");
    onPick(id);
  }

  return (
    <ComboBox
      {...fieldRoot(field)}
      items={matches}
      inputValue={query}
      onInputChange={setQuery}
      value={null}
      onChange={(key) => key !== null && pick(String(key))}
      allowsEmptyCollection={query !== ""}
    >
      <FieldParts {...field}>
        <Group className={styles.control}>
          <Search aria-hidden />
          <Input
            placeholder={placeholder}
            onKeyDownCapture={({ key, currentTarget }) => {
              const isOptionFocused = currentTarget.hasAttribute("aria-activedescendant");
              if (key === "Enter" && !isOptionFocused && matches[0]) pick(matches[0].id);
            }}
          />
        </Group>
      </FieldParts>
      <OptionList options={matches} empty="Nothing matches." />
    </ComboBox>
  );
}
