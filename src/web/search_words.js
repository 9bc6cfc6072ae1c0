// What an operator types into a search. It follows src/http/api/search_words.cpp, and a test holds the two together.

/** Without case, accents or invisible characters. Unicode's case folding keeps the dotless i apart. */
const folded = (text) => (/^[ -~]*$/.test(text) ? text.toLowerCase() : text.normalize("NFKD").toLowerCase()
  .replace(/[^ı]+/g, (part) => part.toUpperCase().toLowerCase())
  .replaceAll("ς", "σ").replace(/[\p{M}\p{Default_Ignorable_Code_Point}]/gu, ""));

const withoutPunctuation = (word) => word.replace(/^["'`(<[]+|["'`)>\].,;?!]+$/g, "");
const looksLikeAddress = (word) => /^[0-9a-f.:/]+$/.test(word) && /[.:]/.test(word);

/** An address stays one word with the length or the netmask that follows it. */
function typedWords(typed) {
  const words = [];
  for (const piece of folded(typed).split(/[ \t\r\n]+/).filter(Boolean)) {
    const last = withoutPunctuation(words.at(-1) ?? "");
    const joint = last.endsWith("/") || piece.startsWith("/") ? "" : piece.startsWith("255.") ? "/" : null;
    words.push(looksLikeAddress(last) && joint !== null ? words.pop() + joint + piece : piece);
  }
  return words;
}

function prefixOfWord(typed) {
  const word = withoutPunctuation(typed);
  const [, address, after] = /^([\d.]+)\/([\d.]+)$/.exec(word) ?? [];
  if (!address) return isPrefix(word) ? word : null;
  const length = isPrefix(after) ? /^a(1*)0*$/.exec(prefixBits(after))?.[1].length : after;
  const octets = address.split(".").length;
  const whole = `${address}${".0".repeat(Math.max(0, 4 - octets))}/${length}`;
  // Only octets that the length does not reach may be left out.
  return isPrefix(whole) && length <= 8 * octets ? whole : null;
}

/** The prefix or address in its usual form, or null. */
function typedPrefix(text) {
  const words = typedWords(text);
  return words.length === 1 ? prefixOfWord(words[0]) : null;
}

/** A word that may have been meant as a prefix, and is none. */
const brokenPrefix = (text) =>
  typedWords(text).find((word) => !prefixOfWord(word) && /^(\d+[./]|[0-9a-f]{0,4}:[0-9a-f]{0,4}([:/]|$))/.test(withoutPunctuation(word)));

/** AS6450 is not AS64500, nor is rt:1:2 the same as rt:1:20. A bare number may be any part of an id. */
const endsInWholeNumber = (word) => /^as\d+$|[.:].*\d$/.test(word);

const MOST_WORDS_IN_ROUTES = 4;  // As in src/http/api/api.cpp.

const overlap = (a, b) => a.startsWith(b) || b.startsWith(a);

/** A row's text, made ready for many searches. */
class SearchText {
  #prefixes;

  constructor(...parts) {
    this.plain = folded(present(parts).join(" "));
  }

  has(word) {
    for (let at = this.plain.indexOf(word); at >= 0; at = this.plain.indexOf(word, at + 1)) {
      if (!endsInWholeNumber(word) || !/\d/.test(this.plain.charAt(at + word.length))) return true;
    }
    return false;
  }

  overlaps(bits) {
    this.#prefixes ??= this.plain.split(" ").filter(isPrefix).map(prefixBits);
    return this.#prefixes.some((own) => overlap(own, bits));
  }
}

class SearchWords {
  constructor(typed) {
    const words = typedWords(typed);
    this.words = words.filter((word) => !prefixOfWord(word));
    this.prefixes = words.map(prefixOfWord).filter(Boolean).map(prefixBits);
    this.empty = words.length === 0;
  }

  /** `hasRoute(place)` says that the row has that one of the prefixes, though its text may not. */
  foundIn(text, hasRoute = () => false) {
    return this.words.every((word) => text.has(word)) && this.prefixes.every((bits, place) => hasRoute(place) || text.overlaps(bits));
  }
}
