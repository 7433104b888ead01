// Genes that vary with a cell's state or quality rather than with its type.

/** The S and G2/M genes of Tirosh et al. 2016 (doi:10.1126/science.aad0501), with later symbols for renamed ones. */
const CELL_CYCLE = new Set(
  `MCM5 PCNA TYMS FEN1 MCM2 MCM4 RRM1 UNG GINS2 MCM6 CDCA7 DTL PRIM1 UHRF1 MLF1IP HELLS RFC2 RPA2 NASP RAD51AP1
  GMNN WDR76 SLBP CCNE2 UBR7 POLD3 MSH2 ATAD2 RAD51 RRM2 CDC45 CDC6 EXO1 TIPIN DSCC1 BLM CASP8AP2 USP1 CLSPN
  POLA1 CHAF1B BRIP1 E2F8 HMGB2 CDK1 NUSAP1 UBE2C BIRC5 TPX2 TOP2A NDC80 CKS2 NUF2 CKS1B MKI67 TMPO CENPF TACC3
  FAM64A SMC4 CCNB2 CKAP2L CKAP2 AURKB BUB1 KIF11 ANP32E TUBB4B GTSE1 KIF20B HJURP CDCA3 HN1 CDC20 TTK CDC25C
  KIF2C RANGAP1 NCAPD2 DLGAP5 CDCA2 CDCA8 ECT2 KIF23 HMMR AURKA PSRC1 ANLN LBR CKAP5 CENPE CTCF NEK2 G2E3 GAS2L3
  CBX5 CENPA CENPU PIMREG JPT1`.split(/\s+/),
);

const MITOCHONDRIAL = /^MT-/;
/** Ribosomal proteins and their pseudogenes, but not the RPS6K kinases. */
const RIBOSOMAL = /^(?!RPS6K)M?RP(L\d|LP\d|S\d|SA)/;

/** Case is ignored, so mouse symbols match too. Of a name such as "id<TAB>symbol", the symbol counts. */
export function isBlockedByDefault(name: string): boolean {
  const symbol = name.slice(name.lastIndexOf("\t") + 1).toUpperCase();
  return MITOCHONDRIAL.test(symbol) || RIBOSOMAL.test(symbol) || CELL_CYCLE.has(symbol);
}
