r"""
How do I get from a folder of models to a paper's tables and figures?
=====================================================================

This tutorial takes 43 Difmap models of TXS 0506+056 to a PDF with the table of components, the
table of speeds, the montage, and distance against time. It needs the :ref:`public data <data>`,
and writes into a folder ``0506_paper``. The whole way is four commands:

.. code-block:: text

    vlbikin identify difmap_0506+056 -o knots.csv
    vlbikin kinematics knots.csv --redshift 0.3365 --errors empirical \
        --position-errors scatter --components components.tex \
        -o speeds.tex --plots figures --plot-format pdf
    pdflatex paper
    pdflatex paper

The short manuscript ``paper.tex`` is given below.
"""

# %%
# Label the components
# --------------------
# Here Python runs the commands. The first finds the core, and links the other components into
# knots. Check its labels in the :doc:`review </review>` before you publish.

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import vlbikin as vk

folder = Path("0506_paper")
folder.mkdir(exist_ok=True)


def run(command):
    words = [sys.executable, "-m", *shlex.split(command), "--overwrite"]
    print(subprocess.check_output(words, cwd=folder, text=True))


models = vk.datasets.data_path("difmap_0506+056").resolve()
run(f"vlbikin identify {shlex.quote(str(models))} -o knots.csv")

# %%
# Write the tables and figures
# ----------------------------
# Difmap's text models hold no beam and no noise. So we take the errors of the positions from each
# knot's scatter about its track. Fluxes and sizes then have no errors, and the montage shows the
# fitted ellipses.
#
# With your own data, add ``--observing-log log.csv``. The montage then gets contours, and the
# smallest sizes become upper limits. You can also choose another
# :ref:`recipe <component-errors>`.

run(
    "vlbikin kinematics knots.csv --redshift 0.3365 --errors empirical"
    " --position-errors scatter --components components.tex"
    " -o speeds.tex --plots figures --plot-format pdf"
)

# %%
# This is the montage that went into ``figures``.

ax = vk.plot.plot_montage(vk.read_components(folder / "knots.csv"))

# %%
# Compile the manuscript
# ----------------------
# The short table of speeds goes inside a ``table`` environment. The table of components runs over
# pages, so it stands outside one, and takes its caption from ``\longcaption``.

manuscript = r"""\documentclass{article}
\usepackage[margin=1.5cm]{geometry}
\usepackage{graphicx,longtable}
\begin{document}
\begin{table}[h]
  \caption{Speeds and ejection epochs of the knots of TXS 0506+056.}
  \input{speeds}
\end{table}
\begin{figure}[h]
  \includegraphics[width=\linewidth]{figures/separation_0506+056}
  \caption{Distance from the core against time.}
\end{figure}
\begin{figure}[p]
  \centering\includegraphics{figures/montage_0506+056}
  \caption{The models at some of the epochs.}
\end{figure}
\clearpage
\def\longcaption{Model components of TXS 0506+056 at 15 GHz.}
\input{components}
\end{document}
"""
(folder / "paper.tex").write_text(manuscript)

if shutil.which("pdflatex"):
    latex = ["pdflatex", "-interaction=nonstopmode", "paper"]
    for _ in range(2):  # the second run lines up the long table
        subprocess.check_output(latex, cwd=folder)
    print("Wrote paper.pdf")
else:
    print("pdflatex is not installed, so paper.tex is not compiled")

# %%
# Before you submit
# -----------------
# * Read the footnotes of the table of speeds, and see :ref:`trust` for which epochs to keep.
# * For the journal's online table, give ``--components components.mrt``; see :ref:`printing`.
# * To archive the ejections, run ``vlbikin catalog knots.csv --errors empirical -o ejections.vot``.
#   That file opens in TOPCAT with its units, and records how it was made.
# * In the text, state the core model, the recipe and the error model, and see :doc:`/citing`.
