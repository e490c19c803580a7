"""The ways in which papers, spreadsheets and programs print an S-box. Each is a function of its outputs."""

import json


def hexed(value, outputs, form="X"):
    return f"{value:0{len(f'{len(outputs) - 1:x}')}{form}}"


def bits(value, outputs):
    return f"{value:0{(len(outputs) - 1).bit_length()}b}"


def hexes(outputs, form="X"):
    return [hexed(value, outputs, form) for value in outputs]


def counted(outputs, form="X"):
    return hexes(range(len(outputs)), form)


def chunks(items, size):
    return [items[at : at + size] for at in range(0, len(items), size)]


def lines(rows, between=" ", before="", after=""):
    return "".join(before + between.join(map(str, row)) + after + "\n" for row in rows)


def two_rows(outputs):
    return [["x", *counted(outputs)], ["S(x)", *hexes(outputs)]]


def bands(outputs):
    pairs = zip(chunks(counted(outputs), 8), chunks(hexes(outputs), 8), strict=True)
    return [row for above, below in pairs for row in (["x", *above], ["S[x]", *below])]


def grid(outputs, column="{:x}", row="{:x}", corner=""):
    width = 16 if len(outputs) > 64 else 4 if len(outputs) < 64 else 8
    body = [[row.format(at), *cells] for at, cells in enumerate(chunks(hexes(outputs, "x"), width))]
    return [[corner, *map(column.format, range(width))], *body]


def markdown(rows):
    return lines([rows[0], ["---"] * len(rows[0]), *rows[1:]], " | ", "| ", " |")


def latex(rows, cell="{}"):
    body = lines([[cell.format(each) for each in row] for row in rows], " & ", "  ", r" \\ \hline")
    return f"\\begin{{tabular}}{{|{'c|' * len(rows[0])}}}\n\\hline\n{body}\\end{{tabular}}\n"


def listed(outputs, form="{}", width=8, between=", "):
    return (between.rstrip() + "\n    ").join(between.join(map(form.format, row)) for row in chunks(outputs, width))


def verilog(outputs, number):
    n = (len(outputs) - 1).bit_length()
    items = "".join(f"      {n}'{number.format(x)}: y = {n}'{number.format(y)};\n" for x, y in enumerate(outputs))
    head = f"module sbox(input [{n - 1}:0] x, output reg [{n - 1}:0] y);"
    return f"{head}\n  always @(*)\n    case (x)\n{items}    endcase\nendmodule\n"


LAYOUTS = {
    "two rows": lambda s: lines(two_rows(s)),
    "two rows with tabs": lambda s: lines(two_rows(s), "\t"),
    "two rows of decimals": lambda s: lines([["x", *range(len(s))], ["S(x)", *s]], ","),
    "two rows with a bar and a rule": lambda s: (
        f"x    | {' '.join(counted(s))}\n{'-' * 30}\nS[x] | {' '.join(hexes(s))}"
    ),
    "two rows with colons": lambda s: f"Input: {' '.join(counted(s))}\nOutput: {' '.join(hexes(s))}",
    "two bare rows": lambda s: lines([counted(s), hexes(s)]),
    "two rows under a caption": lambda s: "Table 3: The S-box, in hexadecimal.\n" + lines(two_rows(s)),
    "bands": lambda s: lines(bands(s)),
    "markdown rows": lambda s: markdown(two_rows(s)),
    "markdown rows in code marks": lambda s: markdown([[f"`{cell}`" for cell in row] for row in two_rows(s)]),
    "latex rows": lambda s: latex(two_rows(s)),
    "latex rows in math": lambda s: latex(two_rows(s), "${}$"),
    "latex rows in typewriter": lambda s: latex(two_rows(s), "\\texttt{{{}}}"),
    "grid": lambda s: lines(grid(s)),
    "grid in csv": lambda s: lines(grid(s), ","),
    "grid with placeholders": lambda s: lines(grid(s, "x{:x}", "{:x}x")),
    "grid with bars": lambda s: lines([[row[0], "|", *row[1:]] for row in grid(s)]),
    "grid by columns": lambda s: lines(zip(*grid(s, "x{:x}", "{:x}x"), strict=True)) if len(s) > 8 else lines(grid(s)),
    "markdown grid": lambda s: markdown(grid(s)),
    "latex grid": lambda s: latex(grid(s)),
    "bare grid": lambda s: lines(chunks(hexes(s), 4)),
    "hex column": lambda s: lines([[each] for each in hexes(s)]),
    "marked hex column": lambda s: lines([[hex(each)] for each in s]),
    "binary column": lambda s: lines([[bits(each, s)] for each in s]),
    "hex pairs": lambda s: "x,S(x)\n" + lines(zip(counted(s), hexes(s), strict=True), ","),
    "marked hex pairs": lambda s: lines([(hex(x), hex(y)) for x, y in enumerate(s)]),
    "decimal pairs": lambda s: "in;out\n" + lines(enumerate(s), ";"),
    "outputs first": lambda s: "value,index\n" + lines([(y, x) for x, y in enumerate(s)], ","),
    "pandas": lambda s: ",x,y\n" + lines([(x, x, y) for x, y in enumerate(s)], ","),
    "binary pairs": lambda s: lines([(bits(x, s), bits(y, s)) for x, y in enumerate(s)]),
    "arrows": lambda s: lines(zip(counted(s), hexes(s), strict=True), " -> "),
    "arrows in a line": lambda s: ", ".join(f"{x} -> {y}" for x, y in enumerate(s)),
    "equations": lambda s: lines([[f"S({x}) = {y}"] for x, y in enumerate(s)]),
    "markdown pairs": lambda s: markdown([["x", "S(x)"], *zip(counted(s), hexes(s), strict=True)]),
    "hex string": lambda s: "".join(hexes(s)),
    "hex groups": lambda s: " ".join(map("".join, chunks(hexes(s), 4))),
    "hex lines": lambda s: lines(chunks(hexes(s, "x"), 4), ""),
    "labelled list": lambda s: f"S-box: {', '.join(map(str, s))}",
    "count first": lambda s: f"{(len(s) - 1).bit_length()}\n{' '.join(map(str, s))}",
    "count before brackets": lambda s: f"{(len(s) - 1).bit_length()}\n{s}",
    "c": lambda s: f"/* 1 of 2 */\nstatic const uint8_t sbox[{len(s)}] = {{\n    {listed(s, '0x{:02x}')} // 3, 4\n}};",
    "c rows": lambda s: f"const int S[][4] = {{\n{lines(chunks(s, 4), ', ', '  {', '},')}}};",
    "c++": lambda s: f"constexpr std::array<uint8_t, {len(s)}> kSbox = {{{listed(s)}}};",
    "java": lambda s: f"private static final byte[] SBOX = new byte[] {{ {listed(s, '(byte) 0x{:X}')} }};",
    "go": lambda s: f"var sbox = [{len(s)}]byte{{\n    {listed(s, '{:#x}')},\n}}",
    "rust": lambda s: f"pub const SBOX: [u8; {len(s)}] = [{listed(s, '{}u8')}];",
    "javascript": lambda s: f"export const sbox = new Uint8Array([{listed(s)}]);",
    "python": lambda s: f"# Version 2\nSBOX = (\n    {listed(s, '{:#04x}')},  # 5, 6\n)",
    "numpy": lambda s: f"import numpy as np\n\nsbox = np.array([{listed(s)}], dtype=np.uint8)",
    "bytes": lambda s: f'SBOX = bytes.fromhex("{"".join(hexes(s))}")',
    "sage": lambda s: f"from sage.crypto.sbox import SBox\nS = SBox({listed(s, width=256)})",
    "matlab": lambda s: f"% the S-box\nS = [{listed(s, width=256, between=' ')}];",
    "matlab lines": lambda s: "S = [" + " ...\n".join(" ".join(map(str, row)) for row in chunks(s, 4)) + "];",
    "dictionary": lambda s: "S = {" + ", ".join(f"{x:#x}: {y:#x}" for x, y in reversed(list(enumerate(s)))) + "}",
    "dictionary of words": lambda s: json.dumps({bits(x, s): bits(y, s) for x, y in enumerate(s)}, indent=1),
    "dictionary of hex words": lambda s: repr(dict(zip(counted(s), hexes(s), strict=True))),
    "list of pairs": lambda s: repr(list(enumerate(s))),
    "verilog": lambda s: verilog(s, "h{:X}"),
    "verilog in binary": lambda s: verilog(s, "b{:b}"),
}
