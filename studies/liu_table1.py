"""Liu et al. (2009), Table 1: OCR, c_oc and m of the Wuhan layers, computed beside published."""

from published import bundled, print_table

import calib
from calib.case import revise

# By quantity and h′, for the five cohesive layers from the top.
PUBLISHED = {
    ("m", 1): (5480, 2800, 4180, 1880, 8240),
    ("ocr", 1): (1.00, 1.97, 8.05, 11.30, 14.60),
    ("c_oc", 1): (8.00, 15.90, 22.04, 15.67, 39.06),
    ("m_corrected", 1): (5480, 2590, 4280, 2050, 11000),
    ("ocr", 2): (1.00, 1.49, 4.52, 6.15, 7.80),
    ("c_oc", 2): (8.00, 17.66, 26.32, 18.85, 46.94),
}


def main() -> None:
    case, rows = bundled("wuhan"), []
    for (quantity, h_prime), published in PUBLISHED.items():
        layers = calib.analyse(revise(case, model={"corrections": ["liu"], "h_prime": h_prime})).layers[:5]
        pairs = [(getattr(layer, quantity), value) for layer, value in zip(layers, published, strict=True)]
        digits = 0 if quantity.startswith("m") else 2
        cells = [f"{computed:.{digits}f} ({value:.{digits}f})" for computed, value in pairs]
        worst = max(abs(computed / value - 1) for computed, value in pairs)
        rows.append([f"`{quantity}`", h_prime, *cells, f"{100 * worst:.2f} %"])
    print("Computed (published)\n")
    print_table(["Field", "h′ (m)", *(layer.name for layer in case.layers[:5]), "Largest difference"], rows)


if __name__ == "__main__":
    main()
