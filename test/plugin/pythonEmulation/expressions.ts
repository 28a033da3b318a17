import fc from 'fast-check';

/**
 * Python expressions by the type that they mostly have. In a rule, `$name` stands for one of that kind, `@name` for one
 * in parentheses, and «a|b» for a choice. The first rule of each kind has no other kind in it.
 */
const GRAMMAR = {
  int: String.raw`
    «x|0|1|2|3|7|255|-1|-5|1_000|0x1f|0b101|0o17|9007199254740993|True|False»
    @int «+|-|*|//|%|&|^|¦» @int
    @int «<<|>>|**» «0|1|3|70»
    «-|+|~|abs|int»@int
    len(«$text|$list|$dict|$set|$bytes|$tuple»)
    «int|round|math.floor|math.ceil|math.trunc»($float)
    round($int, «-2|-1|0|1»)
    int(«$text|"12"|" -0x1F "|"1_0"|"1__0"|"z"|"0b11"»«|, 16|, 2|, 36»)
    @text.«find|rfind|index|rindex|count»($text«|, $small|, $small, $small»)
    @list.«index|count»($int)
    «sum|min|max»($list)
    «min|max»($list, «default=9|key=abs|key=lambda v: -v»)
    «min|max»($int, $int)
    @list[$small]
    @bytes[$small]
    @dict.get($key, $int)
    dict($dict).pop($key«|, 7»)
    ord($text)
    @int.«bit_length|bit_count»()
    pow($int, «0|5|77», $int)
    math.gcd($int, $int)
    __import__("math").isqrt($int)
    int.from_bytes($bytes, «"big"|"little"»«|, signed=True»)
    next((v for v in $list if v > $small)«|, -1»)
    (lambda a, b=2: a - b)($int«|, $int|, b=$int»)`,
  small: '«0|1|2|3|-1|-2|9|-9|x»',
  float: String.raw`
    «0.0|-0.0|0.1|0.5|1.5|2.5|-2.675|.125|1e3|1e16|1e-7|9.995|99999.5|123456.789|5e-324|1e308|float("inf")|-math.inf»
    @number «+|-|*|/|//|%» @number
    «2|-2|0|0.5|x|10|10.0|1.1|-0.3» ** «0|2|3|-1|-2|-4|-5|21»
    math.«pow(10, -5)|fsum([0.1] * 10)|fsum([1e16, 1, -1e16])|modf(-2.5)[0]»
    math.remainder(«7|-5|3|2.5|0.1|-9.5», «2|-2|math.tau|0»)
    round($float, $small)
    «float|abs|math.fabs|math.sqrt|math.degrees»($number)
    float(«"1e3"|" -1_0.5 "|"Infinity"|"1e"|""|".5"|$text»)
    math.«copysign|fmod»($number, $number)`,
  number: '1\n$int\n$float',
  text: String.raw`
    «""|"a"|'ab'|"a,b,,c"|" Error:  x\n"|"ERROR 42"|"é😀a"|"\x41\t-"|"straße"|"-12"|"it's"|r"\n"|"a" "b"|"x\r\ny\n"|"aaa"»
    @text + @text
    @text * $small
    @text[«$small|$bound:$bound|$bound:$bound:$bound»]
    @text.«lower|upper|title|capitalize|swapcase|casefold|strip|lstrip|rstrip|expandtabs»()
    @text.«strip|lstrip|rstrip|removeprefix|removesuffix»($text)
    @text.replace($text, $text«|, $small»)
    @text.«center|ljust|rjust»(«$small|6|7»«|, "*"»)
    @text.«zfill|expandtabs»($small)
    @text.join(«$texts|map(str, $list)|reversed($text)»)
    @text.translate(str.maketrans("ab", "ba", ","))
    «str|repr|ascii»($any)
    «bin|oct|hex|chr»(«$small|255|128512»)
    «type($any)|@any.__class__».__name__
    json.dumps({"b": $list, "a": 1}«|, sort_keys=True»«|, separators=(",", ":")»)
    format($scalar, "$spec")
    "<{«|0»«|!r|!s»:$spec}>{{}}".format($scalar)
    "{a}{0[0]:{w}}".format($list, a=$scalar, w=4)
    f'''«|\t|{{»{«x|x * 1.5|x != 2|"é"|[x][0]»«|=|!r|!a»«|:$spec|:{x}.{x}f»}.'''
    "%«|-|+| |0|#|+0»«|8»«|.0|.2»«s|r|d|x|X|o|f|e|g|G» %%" % @scalar
    "«%s %s|%(a)s|%s|plain»" % «$tuple|$dict»
    @bytes.«decode()|decode("ascii", "ignore")|decode("latin-1")|decode(errors="replace")|hex()|hex(":")»
    json.dumps(«$list|$texts|$dict|$scalar»)`,
  bound: '«||0|1|2|-1|-2|9|-9|None»',
  spec: '«|||<|>|^|*^|0=»«|||+| »«||||#»«|||0»«||7|12»«||||,|_»«||.0|.2|.17»«|||d|x|b|f|f|e|g|G|%|s»',
  scalar: 'None\n$int\n$float\n$float\n$text',
  key: '«"a"|"b"|1|1.0|True|None|(1, "a")|b"a"|2.5»',
  bytes: String.raw`
    «b""|b"a"|b"\x00"|b"Ab c\xff"|b"\xc3\xa9"»
    bytes(«$small|$list»)
    @text.encode(«|"ascii"|"ascii", "replace"»)
    @bytes«[::-1]|[1:]| * 2| + b"z"|.upper()|.strip()|.replace(b"a", b"\xfe")|.split()[0]»
    @int.to_bytes(«1|2|9», «"big"|"little"»«|, signed=True»)`,
  list: String.raw`
    «[]|[3, 1, 2]|[0, -4, 4, x,]|[1, True]»
    [$int, *$list]
    @list «+ @list|* $small|[$bound:$bound:$bound]»
    [«v|v * x|-v|v if v else 9» for v in $list«| if v| if v > 0 if v != 3»]
    [a * b for a in $list for b in range($small)]
    [a + len(b) for a, *b in [$list, $list]]
    [a - b for a, b in «zip($list, $list)|zip($list, $list, strict=True)|enumerate($list)|enumerate($list, start=1)»]
    sorted(«$list|$set»«|, reverse=True»)
    sorted($list, key=«abs|lambda v: v % 2»«|, reverse=True»)
    list(«reversed($list)|map(abs, $list)|map(max, $list, $list)|filter(None, $list)|filter(lambda v: v < 2, $list)|$bytes»)
    list(range($small«|, $small|, $small, $small»)«|[::-1]|[1:]»)
    list(@dict.values())`,
  texts: String.raw`
    ["b", "A", ""]
    @text.«split|rsplit»(«|","|$text|None, $small|$text, $small|maxsplit=1»)
    @text.splitlines(«|True»)
    sorted(«$text|$texts»«|, key=str.lower|, key=len»)
    list(@text.«partition|rpartition»($text))`,
  tuple: '«()|(1,)|("a", "b")|(1, 2.0)»\ntuple($list)\ndivmod($number, $number)\n@tuple«[::-1]| * 2| + @tuple»',
  set: String.raw`
    «set()|{1, 2}|{2, 3, x}|frozenset([1])»
    «set|frozenset»($list)
    {v % 3 for v in $list}
    @set «&|¦|-|^» @set
    @set.«union|intersection|difference|symmetric_difference»($list)`,
  dict: String.raw`
    «{}|{"a": 1, "b": 2}|dict(a=x)|json.loads('{"a": 1, "b": -20, "a": 4}')»
    {$key: $int, $key: $int«|, **@dict»}
    {str(v): v for v in $list}
    dict(«zip($texts, $list)|@dict.items()|$dict, b=5»)
    dict.fromkeys($list, 0)
    @dict ¦ @dict`,
  bool: String.raw`
    «True|False»
    @number «==|!=|<|<=|>|>=» @number«| < @number| == @number»
    @text «==|<|>=|in|not in» @text
    @list «==|<|>=» @list
    @set «==|<|<=|>|>=» @set
    @dict == @dict
    @int «in|not in» «@list|@set|@dict|@tuple|@bytes|range(0, 9, 3)|@dict.values()»
    $key in «@dict|@dict.keys()|{"a", 1}»
    @any «is|is not» None
    «not |bool»@any
    «any|all»(«v|v > 1|1 // v» for v in $list)
    any(w in @text for w in $texts)
    @text.is«alpha|alnum|digit|decimal|numeric|space|upper|lower|title|ascii|printable|identifier»()
    @text.«startswith|endswith»(«$text|($text, $text)»«|, $small|, $small, $small»)
    @set.«issubset|issuperset|isdisjoint»($list)
    isinstance($any, «int|str|(float, list)|bool|dict|int ¦ str|(bytes, bytearray)»)
    hasattr($any, «"__len__"|"__iter__"|"__getitem__"|"lower"»)
    type($any) «is|==» «int|str|float»
    math.«isnan|isinf|isfinite»($number)
    math.isclose($number, $number«|, abs_tol=0.5»)
    float($float).is_integer()`,
  any: String.raw`
    None
    «$int|$float|$text|$bytes|$list|$texts|$tuple|$dict|$bool»
    «$int|$float|$text|$text|$list|$bool»
    $any «and|or|and not|or not» @any
    @any if $bool else $any
    @dict«[$key]|.keys()|.items()|.get($key)»
    json.loads(«$text|'[1.0, 1e2, null, "\\u00e9", NaN, -Infinity, 12345678901234567890]'|"[1,]"»)`,
  /** Python allows `:=` only in some places, so this is in no other kind. */
  named: '(n := $int) + n\n[y for v in $list if (y := v % 3)]',
  /** With no parentheses and no care for types, to try precedence and errors. */
  loose: String.raw`
    «x|0|1|2|7|2.5|True|None|"a"|b"a"|[1]|(1,)»
    $loose «+|-|*|/|//|&|¦|^|>>|==|<|>=|in|not in|and|or» $loose
    «-|~|+»«x|2|2.5» «**|%|<<» «-|»2
    (not $loose)
    ($loose if $loose else $loose)
    «len|abs|sum|sorted|list|int|float|round|max|ord|bytes»($loose)`,
};

function expand(rule, tie) {
  const parts = rule.split(/(«[^»]*»|[$@][a-z]+)/).map((part) => {
    if (part.startsWith('«'))
      return fc.oneof(
        ...part
          .slice(1, -1)
          .split('|')
          .map((choice) => expand(choice, tie)),
      );
    if (part.startsWith('$')) return tie(part.slice(1));
    return part.startsWith('@')
      ? tie(part.slice(1)).map((text) => `(${text})`)
      : fc.constant(part.replaceAll('¦', '|'));
  });
  return fc.tuple(...parts).map((texts) => texts.join(''));
}

export const expressions = fc.letrec((tie) =>
  Object.fromEntries(
    Object.entries(GRAMMAR).map(([kind, text]) => {
      const [first, ...rules] = text
        .trim()
        .split('\n')
        .map((rule) => expand(rule.trim(), tie));
      // A kind that only chooses among others does not count towards the depth.
      const depth = ['any', 'scalar', 'number'].includes(kind)
        ? { maxDepth: 2 }
        : { maxDepth: 2, depthIdentifier: 'all' };
      return [
        kind,
        fc.oneof({ ...depth, depthSize: 'max', ...(kind === 'loose' && { maxDepth: 3 }) }, first, ...rules),
      ];
    }),
  ),
);
