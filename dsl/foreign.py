"""Words that people bring from spreadsheets, other languages and Russian, each with the word that is meant here."""


def _meaning(**spellings: str) -> dict[str, str]:
    """Each word also stands for itself, so that it is recognised in capitals."""
    return {foreign: word for word, listed in spellings.items() for foreign in (word, *listed.split())}


TYPES = _meaning(
    number="float double decimal real число",
    integer="int целое",
    fraction="percent доля процент",
    flag="bool boolean признак",
    text="str string текст",
    date="datetime дата",
)
FUNCTIONS = _meaning(
    abs="модуль",
    add_months="edate датамес",
    count="счёт счет counta счётз счетз",
    day="день",
    exp="",
    floor="int целое",
    highest="large наибольший",
    join="concatenate concat сцепить сцеп",
    left="левсимв",
    length="len длстр",
    ln="",
    lowest="small наименьший",
    max="макс",
    mean="average avg срзнач",
    min="мин",
    month="месяц",
    normal_cdf="normsdist нормстрасп",
    normal_quantile="normsinv norm.s.inv нормстобр норм.ст.обр",
    product="произвед",
    right="правсимв",
    round="округл",
    sign="знак",
    sqrt="корень",
    sum="сумм сумма",
    upper="прописн",
    variance="var var.s дисп дисп.в",
    year="год",
)
"""Those that have a built-in of the same meaning."""
SPREADSHEET_FUNCTIONS = {
    **_meaning(**{"if": "если iif", "and": "и", "or": "или", "not": "не"}),
    **_meaning(
        averageif="срзначесли",
        averageifs="срзначеслимн",
        countif="счётесли счетесли",
        countifs="счётеслимн счетеслимн",
        date="дата",
        eomonth="конмесяца",
        false="ложь",
        find="search найти поиск",
        iferror="еслиошибка",
        ifna="еснд",
        ifs="условия еслимн",
        irr="xirr всд чиствндох",
        isblank="епусто",
        log="",
        lookup="index match hlookup xlookup просмотр индекс поискпоз гпр просмотрx просмотрх",
        maxifs="максесли максеслимн",
        median="медиана",
        mid="пстр",
        minifs="минесли минеслимн",
        mod="остат",
        networkdays="чистрабдни",
        offset="смещ",
        percentile="percentile.inc quantile процентиль процентиль.вкл персентиль",
        pi="пи",
        pmt="плт",
        power="степень",
        rank="rank.eq ранг ранг.рв",
        rounddown="trunc округлвниз отбр",
        roundup="округлвверх",
        sequence="послед",
        stdev="stdev.s стандотклон стандотклон.в",
        sumif="суммесли",
        sumifs="суммеслимн",
        sumproduct="суммпроизв",
        today="сегодня",
        true="истина",
        vlookup="впр",
        weekday="деньнед",
        workday="рабдень",
        yearfrac="долягода",
    ),
}
"""Those that are written in another way here, by their names in an English spreadsheet."""
KEYWORDS = {
    **_meaning(then="то тогда", where="где", when="когда", otherwise="", over=""),
    **_meaning(**{"if": "если", "else": "иначе", "and": "и", "or": "или", "not": "не", "in": "в"}),
    **dict.fromkeys(("elif", "elseif", "elsif"), "else if"),
}
FLAGS = _meaning(true="истина да", false="ложь нет")
STATEMENTS = _meaning(
    rulebook="методика",
    source="источник",
    edition="редакция",
    clause="пункт",
    reading="толкование",
    note="примечание",
    unit="единица",
    choice="перечень",
    parameter="параметр",
    table="таблица",
    key="ключ",
    check="проверка",
    let="пусть",
    function="функция",
    require="условие требование",
    warn="предупреждение",
    total="итог итого",
    example="пример",
)
POWERS_OF_TEN = {"тыс": 3, "млн": 6, "млрд": 9, "трлн": 12}
