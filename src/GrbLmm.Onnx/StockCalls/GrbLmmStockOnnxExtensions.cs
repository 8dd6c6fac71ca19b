using GrbLmm.MLNet;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>ML.NET's own export call, for GrbLmm models, which the original refuses.</summary>
public static class GrbLmmStockOnnxExtensions
{
    /// <summary>Does what <c>ConvertGrbLmmToOnnx</c> does, which also takes a loaded pipeline.</summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="transform">A fitted pipeline that ends in a GrbLmm model.</param>
    /// <param name="inputData">The pipeline's input, of which only the schema is read.</param>
    /// <param name="stream">Where to write. It is left open.</param>
    /// <exception cref="NotSupportedException">The model or one of the steps has no exact ONNX form.</exception>
    public static void ConvertToOnnx(
        this ModelOperationsCatalog catalog,
        TransformerChain<GrbLmmTransformer> transform,
        IDataView inputData,
        Stream stream)
    {
        ArgumentNullException.ThrowIfNull(inputData);
        catalog.ConvertGrbLmmToOnnx(transform, inputData.Schema, stream);
    }
}
