"""The literature that the methods paragraph cites."""

REFERENCES = {
    "average": "Eide GE, Gefeller O. Sequential and average attributable fractions as aids in the selection of "
    "preventive strategies. J Clin Epidemiol 1995;48(5):645–55.",
    "model": "Greenland S, Drescher K. Maximum likelihood estimation of the attributable fraction from logistic "
    "models. Biometrics 1993;49(3):865–72.",
    "bruzzi": "Bruzzi P, Green SB, Byar DP, Brinton LA, Schairer C. Estimating the population attributable risk for "
    "multiple risk factors using case-control data. Am J Epidemiol 1985;122(5):904–14.",
    "levin": "Levin ML. The occurrence of lung cancer in man. Acta Unio Int Contra Cancrum 1953;9(3):531–41.",
    "miettinen": "Rockhill B, Newman B, Weinberg C. Use and misuse of population attributable fractions. "
    "Am J Public Health 1998;88(1):15–9.",
    "all": "Ko Y-A, Williams AM, Peerson JM, et al. Approaches to quantify the contribution of multiple anemia risk "
    "factors in children and women from cross-sectional national surveys. PLOS Glob Public Health 2022;2(10):e0001071.",
    "poisson": "Yelland LN, Salter AB, Ryan P. Performance of the modified Poisson regression approach for estimating "
    "relative risks from clustered prospective data. Am J Epidemiol 2011;174(8):984–92.",
    "kleinman_norton": "Kleinman LC, Norton EC. What's the risk? A simple approach for estimating adjusted risk "
    "measures from nonlinear models including logistic regression. Health Serv Res 2009;44(1):288–302.",
    "zhang_yu": "Zhang J, Yu KF. What's the relative risk? A method of correcting the odds ratio in cohort studies of "
    "common outcomes. JAMA 1998;280(19):1690–1.",
    "brinda": "Namaste SM, Rohner F, Huang J, et al. Adjusting ferritin concentrations for inflammation: Biomarkers "
    "Reflecting Inflammation and Nutritional Determinants of Anemia (BRINDA) project. Am J Clin Nutr "
    "2017;106(Suppl 1):359S–71S.",
    "wald": "Korn EL, Graubard BI. Simultaneous testing of regression coefficients with complex survey data: use of "
    "Bonferroni t statistics. Am Stat 1990;44(4):270–6.",
    "exact": "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of positive counts "
    "estimated from survey data. Surv Methodol 1998;24(2):193–201.",
    "woodruff": "Woodruff RS. Confidence intervals for medians and other position measures. J Am Stat Assoc "
    "1952;47(260):635–46.",
    "rao_scott": "Rao JNK, Scott AJ. On chi-squared tests for multiway contingency tables with cell proportions "
    "estimated from survey data. Ann Stat 1984;12(1):46–60.",
    "graph": "Ferguson J, O'Connell M, O'Donnell M. Revisiting sequential attributable fractions. Arch Public Health "
    "2020;78:67.",
    "hazard": "Cox DR. Regression models and life-tables. J R Stat Soc Series B 1972;34(2):187–220.",
    "breslow": "Breslow N. Covariance analysis of censored survival data. Biometrics 1974;30(1):89–99.",
    "cohort": "Chen L, Lin DY, Zeng D. Attributable fraction functions for censored event times. Biometrika "
    "2010;97(3):713–26.",
    "matched": "Breslow NE, Day NE. Statistical methods in cancer research. Volume I: The analysis of case-control "
    "studies. Lyon: IARC; 1980.",
    "weighted": "Ferguson J, Alvarez-Iglesias A, Newell J, Hinde J, O'Donnell M. Estimating average attributable "
    "fractions with confidence intervals for cohort and case-control studies. Stat Methods Med Res 2018;27(4):1141–52.",
    "mice": "van Buuren S, Groothuis-Oudshoorn K. mice: multivariate imputation by chained equations in R. J Stat "
    "Softw 2011;45(3):1–67.",
    "rubin": "Barnard J, Rubin DB. Small-sample degrees of freedom with multiple imputation. Biometrika "
    "1999;86(4):948–55.",
    "profiles": "PROFILES, the calculator for anemia and maternal mortality (FANTA project), after Stoltzfus et "
    "al. 2003.",
    "carneiro": "Carneiro IA, Smith T, Lusingu JPA, Malima R, Utzinger J, Drakeley CJ. Modeling the relationship "
    "between the population prevalence of Plasmodium falciparum malaria and anemia. 2006.",
    "who2011": "WHO. Haemoglobin concentrations for the diagnosis of anaemia and assessment of severity. 2011.",
    "who2024": "WHO. Guideline on haemoglobin cutoffs to define anaemia in individuals and populations. Geneva; 2024.",
    "who2021": "WHO. WHO methods and data sources for mean haemoglobin and anaemia estimates in women of reproductive "
    "age and pre-school age children 2000–2019. Geneva; 2021.",
}


class Citations(dict[str, str]):
    """Numbers the references in the order in which they are first asked for."""

    def __missing__(self, key: str) -> str:
        if key not in REFERENCES:
            return ""
        self[key] = f"[{len(self) + 1}]"
        return self[key]
