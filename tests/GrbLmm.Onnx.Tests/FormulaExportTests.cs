using GrbLmm.MLNet.Tests.Formulas;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;

namespace GrbLmm.Onnx.Tests;

public class FormulaExportTests
{
    [Theory]
    [MemberData(nameof(EveryType.Formulas), MemberType = typeof(EveryType))]
    public void AFormulaScoresAsInMLNet(string formula)
    {
        IDataView rows = EveryType.View(EveryType.Scoring);
        ITransformer fitted = EveryType.Fit(formula);
        double[] expected = fitted.Column(rows);

        Assert.All([fitted, fitted.Reloaded()], model =>
        {
            double[] actual = OnnxRunner.Run(OnnxRunner.Export(model, rows), rows);
            Assert.Equal(expected.Select(double.IsNaN), actual.Select(double.IsNaN));
            Close.To(expected.Where(double.IsFinite), actual.Where(double.IsFinite), 1e-5);
        });
    }
}
