"""What each built-in name means, in a few words: for the printed methodology and the editor."""

from .schema import Label

MEANINGS = {
    "abs": Label("модуль числа", "the absolute value"),
    "add_months": Label(
        "то же число через столько месяцев или последний день того месяца",
        "the same day so many months on, or that month's last day",
    ),
    "after": Label("значение после операции", "the value after the operation"),
    "all": Label("условие верно для всех строк", "whether it holds on every row"),
    "any": Label("условие верно хотя бы для одной строки", "whether it holds on some row"),
    "ceil": Label("округление вверх до целого", "the whole number at or above"),
    "clip": Label("значение, ограниченное снизу и сверху", "the value, kept between a lower and an upper bound"),
    "coefficient": Label("коэффициент оценённой модели", "a coefficient of a fitted model"),
    "count": Label("число строк", "the number of rows"),
    "covariance": Label(
        "ковариация с делителем n − 1, а при весах — с их суммой",
        "the covariance, with divisor n − 1, or the sum of the weights",
    ),
    "draw": Label("случайная строка оси, воспроизводимо", "a random row of an axis, repeatable by its seed"),
    "exp": Label("экспонента", "the exponential"),
    "first": Label("первая строка оси", "the first row of an axis"),
    "fit": Label("модель временного ряда, оценённая по данным", "a time-series model, fitted to the data"),
    "floor": Label("округление вниз до целого", "the whole number at or below"),
    "given": Label("значение, как оно задано во входных данных", "the cell as the input holds it"),
    "highest": Label(
        "k-е сверху значение, где k — второй аргумент", "the k-th highest value; k is the second argument"
    ),
    "infinity": Label("бесконечность", "infinity"),
    "interpolate": Label(
        "линейная интерполяция между строками, вне их — крайнее значение", "linear between two rows, and flat outside"
    ),
    "last": Label("последняя строка оси", "the last row of an axis"),
    "latin": Label("текст с латинскими буквами вместо похожих русских", "the text with Latin for look-alike letters"),
    "ln": Label("натуральный логарифм", "the natural logarithm"),
    "lowest": Label("k-е снизу значение, где k — второй аргумент", "the k-th lowest value; k is the second argument"),
    "max": Label("наибольшее значение", "the largest value"),
    "mean": Label("среднее", "the mean"),
    "mean_of_highest": Label(
        "среднее k наибольших значений, где k — второй аргумент", "the mean of the k highest; k is the second argument"
    ),
    "mean_of_lowest": Label(
        "среднее k наименьших значений, где k — второй аргумент", "the mean of the k lowest; k is the second argument"
    ),
    "min": Label("наименьшее значение", "the smallest value"),
    "month": Label("номер месяца", "the number of the month"),
    "normal_cdf": Label("функция стандартного нормального распределения", "the standard normal distribution function"),
    "normal_quantile": Label("квантиль стандартного нормального распределения", "the standard normal quantile"),
    "only": Label("значение, общее для всех строк", "the one value that all the rows share"),
    "pi": Label("число π", "the number π"),
    "place": Label("номер строки на оси, начиная с 1", "a row's place on its axis, from 1"),
    "product": Label("произведение по строкам", "the product over rows"),
    "replace": Label(
        "замена перечисленных фрагментов последним", "the text with the listed parts replaced by the last"
    ),
    "round": Label("округление, половина — от нуля", "rounded, half away from zero"),
    "sign": Label("знак числа: −1, 0 или 1", "the sign: −1, 0 or 1"),
    "sqrt": Label("квадратный корень", "the square root"),
    "sum": Label("сумма по строкам", "the sum over rows"),
    "sum_of_highest": Label(
        "сумма k наибольших значений, где k — второй аргумент", "the sum of the k highest; k is the second argument"
    ),
    "sum_of_lowest": Label(
        "сумма k наименьших значений, где k — второй аргумент", "the sum of the k lowest; k is the second argument"
    ),
    "text": Label("ключ строки как текст", "a row's key as a text"),
    "this": Label("значение в строке, для которой берётся итог", "the value on the row that the aggregate is for"),
    "upper": Label("текст прописными буквами", "the text in capitals"),
    "valuation_date": Label("дата оценки", "the valuation date"),
    "variance": Label(
        "дисперсия с делителем n − 1, а при весах — с их суммой",
        "the variance, with divisor n − 1, or the sum of the weights",
    ),
    "width": Label("число нумерованных столбцов во входных данных", "how many numbered columns the input has"),
    "year": Label("год", "the year"),
}
